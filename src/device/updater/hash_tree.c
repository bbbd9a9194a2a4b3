#include "device/updater/hash_tree.h"

#include "base/str.h"

/* A SHA-1 is padded to this too. */
#define SLOT_SIZE 32

struct salted_hash {
    enum hash_kind kind;
    struct buffer salt;
};

static bool read_salt(const char *hex, struct buffer *salt)
{
    for (; hex[0] && hex[1]; hex += 2) {
        const char pair[] = {hex[0], hex[1], '\0'};
        uint64_t byte;
        if (!str_to_number(pair, 16, &byte))
            return false;
        buffer_add_byte(salt, (uint8_t)byte);
    }
    return hex[0] == '\0' && salt->size > 0;
}

static struct digest hash_block(const struct salted_hash *hash, const uint8_t *block)
{
    SCOPED_HASHER hasher = hasher_start(hash->kind);
    hasher_add(&hasher, buffer_span(&hash->salt));
    hasher_add(&hasher, span_of(block, IMAGE_BLOCK_SIZE));
    return hasher_finish(&hasher);
}

static void add_hash(const struct salted_hash *hash, const uint8_t *block, struct buffer *level)
{
    struct digest digest = hash_block(hash, block);
    buffer_add(level, span_of(digest.bytes, digest.size));
    buffer_pad(level, SLOT_SIZE);
}

/* Appends the levels above `level`, then `level`, and gives the root hash. */
static struct digest add_levels(const struct salted_hash *hash, struct buffer *level,
                                struct buffer *tree)
{
    buffer_pad(level, IMAGE_BLOCK_SIZE);
    SCOPED_BUFFER above = {0};
    for (size_t at = 0; level->size > IMAGE_BLOCK_SIZE && at < level->size; at += IMAGE_BLOCK_SIZE)
        add_hash(hash, level->data + at, &above);
    struct digest root =
        above.size > 0 ? add_levels(hash, &above, tree) : hash_block(hash, level->data);
    buffer_add(tree, buffer_span(level));
    return root;
}

static bool compute(const struct block_store *store, struct block_ids data,
                    const struct salted_hash *hash, struct buffer *tree, struct digest *root,
                    struct err *err)
{
    SCOPED_BUFFER lowest = {0};
    for (size_t i = 0; i < data.count; i++) {
        uint8_t block[IMAGE_BLOCK_SIZE];
        if (!block_store_read(store, (struct block_ids){data.items + i, 1}, block, err))
            return false;
        add_hash(hash, block, &lowest);
    }
    *root = add_levels(hash, &lowest, tree);
    return true;
}

bool hash_tree_compute(const struct block_store *store, struct block_ids data,
                       const struct block_command *command, struct buffer *tree, struct err *err)
{
    bool is_sha1 = strcasecmp(command->algorithm, "sha1") == 0;
    if (!is_sha1 && strcasecmp(command->algorithm, "sha256") != 0)
        return err_set(err, "only sha1 and sha256 are simulated");
    struct salted_hash hash = {.kind = is_sha1 ? HASH_SHA1 : HASH_SHA256};
    struct digest root = {0};
    bool computed = (read_salt(command->salt, &hash.salt) || err_set(err, "its salt is not hex")) &&
                    compute(store, data, &hash, tree, &root, err);
    buffer_free(&hash.salt);
    if (!computed)
        return false;
    struct hex_digest found = digest_hex(root);
    return strncasecmp(found.text, command->root_hash, 2 * root.size) == 0 ||
           err_set(err, "the root hash is %s, not %s", found.text, command->root_hash);
}
