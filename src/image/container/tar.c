#include "image/container/tar.h"

#include <inttypes.h>
#include <openssl/evp.h>
#include <strings.h>

#include "base/files.h"
#include "tree/tree_zip.h"

#define MEMBER_LIMIT 10000U
#define EXTENSION_SIZE_LIMIT (64 * KIB)
#define MD5_DIGITS 32U
#define MD5_LINE_LIMIT 1024U

/* Where a header's fields are. */
#define NAME_FIELD 0, 100
#define SIZE_FIELD 124, 12
#define CHECKSUM_OFFSET 148
#define CHECKSUM_SIZE 8
#define TYPE_OFFSET 156
#define LINK_FIELD 157, 100
#define MAGIC_OFFSET 257
#define PREFIX_FIELD 345, 155

struct walk {
    const struct content *archive;
    uint64_t offset;
    /* What an extension header says of the next member; empty if nothing. */
    struct buffer long_name;
    struct buffer long_size;
};

static void walk_free(struct walk *walk)
{
    buffer_free(&walk->long_name);
    buffer_free(&walk->long_size);
}

bool tar_has_magic(struct span start)
{
    return span_starts_with(span_from(start, MAGIC_OFFSET), span_of_text("ustar"));
}

/* Octal digits, or for 8 GiB and more, a big-endian number whose first bit is set. */
static bool read_number(struct span field, uint64_t *value)
{
    if (field.data[0] != 0x80) {
        SCOPED_FREE char *digits = str_of_span(field);
        return str_to_number(str_trim(digits), 8, value);
    }
    *value = 0;
    for (size_t i = 1; i < field.size; i++) {
        if (*value >> 56)
            return false;
        *value = *value << 8 | field.data[i];
    }
    return true;
}

static bool has_checksum(struct span header)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < header.size; i++) {
        bool is_checksum = i >= CHECKSUM_OFFSET && i < CHECKSUM_OFFSET + CHECKSUM_SIZE;
        sum += is_checksum ? ' ' : header.data[i];
    }
    uint64_t stored = 0;
    return read_number(span_slice(header, CHECKSUM_OFFSET, CHECKSUM_SIZE), &stored) &&
           stored == sum;
}

static void replace_text(struct buffer *buffer, const char *text)
{
    buffer_resize(buffer, 0);
    buffer_add_text(buffer, text);
}

/* Each record is "LENGTH KEY=VALUE\n". */
static bool read_pax_records(struct walk *walk, struct span records, struct err *err)
{
    while (records.size > 0) {
        SCOPED_FREE char *digits = str_of_span(span_slice(records, 0, 8));
        size_t digit_count = strcspn(digits, " ");
        digits[digit_count] = '\0';
        uint64_t length = 0;
        if (!str_to_number(digits, 10, &length) || length < digit_count + 2 ||
            length > records.size)
            return err_set(err, "a pax header is damaged");
        SCOPED_FREE char *pair =
            str_of_span(span_slice(records, digit_count + 1, length - digit_count - 2));
        if (str_starts_with(pair, "GNU.sparse."))
            return err_set(err, "it was made with `tar --sparse`; unpack it with tar");
        if (str_starts_with(pair, "path="))
            replace_text(&walk->long_name, str_after(pair, "path="));
        if (str_starts_with(pair, "size="))
            replace_text(&walk->long_size, str_after(pair, "size="));
        records = span_from(records, length);
    }
    return true;
}

static bool read_extension(struct walk *walk, uint8_t type, const struct content *data,
                           struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (data->size > EXTENSION_SIZE_LIMIT)
        return err_set(err, "an extension header is over the limit of 64 KiB");
    if (!content_load(data, &bytes, err))
        return false;
    if (type == 'L')
        replace_text(&walk->long_name, buffer_text(&bytes));
    return type != 'x' || read_pax_records(walk, buffer_span(&bytes), err);
}

static char *stored_name(const struct walk *walk, struct span header)
{
    if (walk->long_name.size > 0)
        return str_copy(buffer_text(&walk->long_name));
    /* GNU's format, whose magic ends in a blank, has other fields there. */
    bool has_prefix = header.data[MAGIC_OFFSET + 5] == '\0';
    SCOPED_FREE char *prefix = str_of_span(span_slice(header, PREFIX_FIELD));
    SCOPED_FREE char *name = str_of_span(span_slice(header, NAME_FIELD));
    return path_join(has_prefix ? prefix : "", name);
}

/* Turns "./a//b" into "a/b". NULL for a name that a tree cannot hold. */
static char *clean_path(const char *name)
{
    SCOPED_STRINGS parts = str_split(name, "/");
    SCOPED_STRINGS kept = {0};
    for (size_t i = 0; i < parts.count; i++) {
        if (!str_equal(parts.items[i], "."))
            strings_add(&kept, parts.items[i]);
    }
    if (*name == '/' || strings_contain(&kept, "..") || kept.count == 0 ||
        kept.count > TREE_DEPTH_LIMIT || strlen(name) > TREE_PATH_LIMIT)
        return NULL;
    return strings_join(&kept, "/");
}

static bool lies_below_a_file(const struct tree *tree, const char *path)
{
    SCOPED_FREE char *parent = path_parent(path);
    const struct node *node = tree_find(tree, parent);
    if (node)
        return node->kind != NODE_DIRECTORY;
    return *parent && lies_below_a_file(tree, parent);
}

static bool add_member(struct tree *tree, const char *name, struct span header,
                       const struct content *data, struct err *err)
{
    uint8_t type = header.data[TYPE_OFFSET];
    if (type == '5')
        return true;
    SCOPED_FREE char *path = clean_path(name);
    SCOPED_FREE char *link_target = str_of_span(span_slice(header, LINK_FIELD));
    if (!path)
        return err_set(err, "%.300s: a name may not be absolute, too long or have \"..\"", name);
    if (tree_find(tree, path) || lies_below_a_file(tree, path))
        return err_set(err, "%.300s: occurs twice, or lies below a file", name);
    if (type == '0' || type == '\0')
        tree_put_file(tree, path, content_borrow(data));
    else if (type == '2')
        tree_put_symlink(tree, path, link_target);
    else
        return err_set(err, "%.300s: is neither a plain file nor a symlink; unpack it with tar",
                       name);
    return tree->nodes.count <= MEMBER_LIMIT ||
           err_set(err, "it has more than the limit of %u paths", MEMBER_LIMIT);
}

static bool read_member(struct walk *walk, struct tree *tree, struct span header, struct err *err)
{
    uint64_t size = 0;
    bool has_size = walk->long_size.size > 0
                        ? str_to_number(buffer_text(&walk->long_size), 10, &size)
                        : read_number(span_slice(header, SIZE_FIELD), &size);
    if (!has_checksum(header) || !has_size)
        return err_set(err, "the tar header at byte %" PRIu64 " is damaged", walk->offset);
    SCOPED_FREE char *name = stored_name(walk, header);
    walk->offset += TAR_BLOCK_SIZE;
    if (size > walk->archive->size - walk->offset)
        return err_set(err, "it ends inside %.300s, so it is truncated; copy it again", name);
    const struct content data = content_of_range(walk->archive, walk->offset, size);
    walk->offset += round_up(size, TAR_BLOCK_SIZE);

    uint8_t type = header.data[TYPE_OFFSET];
    if (type != '\0' && strchr("LKxg", type))
        return read_extension(walk, type, &data, err);
    walk_free(walk);
    return add_member(tree, name, header, &data, err);
}

static bool md5_sink(void *state, struct span piece, struct err *err)
{
    return EVP_DigestUpdate(state, piece.data, piece.size) || err_set(err, "MD5 failed");
}

static void md5_free(EVP_MD_CTX **state)
{
    EVP_MD_CTX_free(*state);
}

static bool md5_of(const struct content *content, struct digest *digest, struct err *err)
{
    SCOPED(md5_free) EVP_MD_CTX *state = mem_checked(EVP_MD_CTX_new());
    digest->size = MD5_DIGITS / 2;
    if (!EVP_DigestInit_ex(state, EVP_md5(), NULL))
        return err_set(err, "this OpenSSL has no MD5 to check it with; unpack it with tar");
    return content_stream(content, md5_sink, state, err) &&
           (EVP_DigestFinal_ex(state, digest->bytes, NULL) || err_set(err, "MD5 failed"));
}

/* The line follows the archive's zeros, or some lines about the build. */
static bool check_md5(const struct content *archive, uint64_t members_end, struct err *err)
{
    char tail[MD5_LINE_LIMIT + 1] = {0};
    size_t size = MIN(MD5_LINE_LIMIT, archive->size - members_end);
    if (!content_read(archive, archive->size - size, (uint8_t *)tail, size, err))
        return false;
    size_t start = size;
    while (start > 0 && tail[start - 1] == '\n')
        start--;
    while (start > 0 && tail[start - 1] != '\n' && tail[start - 1] != '\0')
        start--;
    const char *line = tail + start;
    if (strspn(line, "0123456789abcdefABCDEF") != MD5_DIGITS || line[MD5_DIGITS] != ' ')
        return true;
    const struct content covered = content_of_range(archive, 0, archive->size - size + start);
    struct digest digest = {0};
    if (!md5_of(&covered, &digest, err))
        return false;
    return strncasecmp(digest_hex(digest).text, line, MD5_DIGITS) == 0 ||
           err_set(err, "it does not match the MD5 at its end, so it is damaged; copy it again");
}

bool tar_read_tree(struct tree *tree, const struct content *archive, struct err *err)
{
    SCOPED(walk_free) struct walk walk = {.archive = archive};
    uint8_t block[TAR_BLOCK_SIZE] = {0};
    struct span header = span_of(block, sizeof block);
    while (walk.offset + sizeof block <= archive->size) {
        if (!content_read(archive, walk.offset, block, sizeof block, err))
            return false;
        if (span_holds_only(header, 0))
            return check_md5(archive, walk.offset, err);
        if (!read_member(&walk, tree, header, err))
            return false;
    }
    return err_set(err, "the tar archive has no end mark, so it is truncated; copy it again");
}
