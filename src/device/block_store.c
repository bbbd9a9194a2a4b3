#include "device/block_store.h"

#include "base/str.h"

#define UNKNOWN_BYTE 0xa5
#define BLOCKS_PER_READ 64

void block_ids_free(struct block_ids *ids)
{
    free(ids->items);
    *ids = (struct block_ids){0};
}

void block_ids_resize(struct block_ids *ids, size_t count)
{
    ids->items = mem_resize(ids->items, count, sizeof *ids->items);
    if (count > ids->count)
        memset(ids->items + ids->count, BLOCK_UNKNOWN, (count - ids->count) * sizeof *ids->items);
    ids->count = count;
}

struct block_ids block_ids_copy(struct block_ids ids)
{
    if (ids.count == 0)
        return (struct block_ids){0};
    uint32_t *items = mem_resize(NULL, ids.count, sizeof *items);
    return (struct block_ids){memcpy(items, ids.items, ids.count * sizeof *items), ids.count};
}

struct span block_ids_span(struct block_ids ids)
{
    return span_of(ids.items, ids.count * sizeof *ids.items);
}

uint32_t block_id_at(struct block_ids ids, size_t index)
{
    return index < ids.count ? ids.items[index] : BLOCK_UNKNOWN;
}

void block_store_free(struct block_store *store)
{
    free(store->extents.items);
    memo_free(&store->by_sha1);
    memo_free(&store->files);
}

uint32_t block_store_add(struct block_store *store, const struct content *content)
{
    uint64_t first_id = BLOCK_ZEROS + 1;
    if (store->extents.count > 0) {
        const struct block_extent *last = &store->extents.items[store->extents.count - 1];
        first_id = (uint64_t)last->first_id + last->count;
    }
    uint64_t count = content->size / IMAGE_BLOCK_SIZE;
    if (first_id + count > UINT32_MAX) {
        struct err err;
        blob_store_break(store->blobs, err_write(&err, "the package writes too many blocks"));
        return BLOCK_UNKNOWN;
    }
    LIST_PUSH(&store->extents,
              (struct block_extent){(uint32_t)first_id, (uint32_t)count, content_borrow(content)});
    return (uint32_t)first_id;
}

static const struct block_extent *extent_of(const struct block_store *store, uint32_t id)
{
    size_t low = 0;
    size_t high = store->extents.count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        if (store->extents.items[middle].first_id <= id)
            low = middle;
        else
            high = middle;
    }
    return &store->extents.items[low];
}

bool block_store_read(const struct block_store *store, struct block_ids ids, uint8_t *out,
                      struct err *err)
{
    for (size_t i = 0, count; i < ids.count; i += count, out += count * IMAGE_BLOCK_SIZE) {
        uint32_t id = ids.items[i];
        count = 1;
        if (id <= BLOCK_ZEROS) {
            memset(out, id == BLOCK_ZEROS ? 0 : UNKNOWN_BYTE, IMAGE_BLOCK_SIZE);
            continue;
        }
        const struct block_extent *extent = extent_of(store, id);
        uint64_t skipped = id - extent->first_id;
        while (i + count < ids.count && ids.items[i + count] == id + count &&
               skipped + count < extent->count)
            count++;
        if (!content_read(&extent->content, skipped * IMAGE_BLOCK_SIZE, out,
                          count * IMAGE_BLOCK_SIZE, err))
            return false;
    }
    return true;
}

bool block_store_hash(const struct block_store *store, struct block_ids ids,
                      struct hex_digest *sha1, struct err *err)
{
    SCOPED_HASHER hasher = hasher_start(HASH_SHA1);
    SCOPED_BUFFER bytes = {0};
    for (size_t i = 0; i < ids.count; i += BLOCKS_PER_READ) {
        struct block_ids part = {ids.items + i, MIN(ids.count - i, BLOCKS_PER_READ)};
        if (!block_store_read(store, part, buffer_resize(&bytes, part.count * IMAGE_BLOCK_SIZE),
                              err))
            return false;
        hasher_add(&hasher, buffer_span(&bytes));
    }
    *sha1 = digest_hex(hasher_finish(&hasher));
    return true;
}

static struct block_ids keep_ids(struct block_store *store, struct block_ids ids)
{
    struct block_ids kept = block_ids_copy(ids);
    blob_store_keep(store->blobs, kept.items, free);
    return kept;
}

static struct block_ids *ids_with_sha1(struct block_store *store, const char *sha1)
{
    return memo_value(&store->by_sha1, span_of_text(sha1), sizeof(struct block_ids));
}

void block_store_remember(struct block_store *store, struct block_ids ids, struct hex_digest sha1)
{
    struct block_ids *known = ids_with_sha1(store, sha1.text);
    if (known->count == 0)
        *known = keep_ids(store, ids);
}

struct hex_digest block_store_sha1(struct block_store *store, struct block_ids ids)
{
    struct hex_digest sha1 = {""};
    struct err err;
    if (block_store_hash(store, ids, &sha1, &err))
        block_store_remember(store, ids, sha1);
    else
        blob_store_break(store->blobs, &err);
    return sha1;
}

static bool blocks_are_equal(struct block_store *store, uint32_t a, uint32_t b)
{
    uint32_t pair[] = {a, b};
    uint8_t bytes[2][IMAGE_BLOCK_SIZE];
    struct err err;
    if (!block_store_read(store, (struct block_ids){pair, 2}, bytes[0], &err))
        return blob_store_break(store->blobs, &err);
    return memcmp(bytes[0], bytes[1], IMAGE_BLOCK_SIZE) == 0;
}

bool block_store_has_sha1(struct block_store *store, struct block_ids ids, const char *sha1)
{
    const struct block_ids *known = ids_with_sha1(store, sha1);
    if (known->count == 0)
        return str_equal(block_store_sha1(store, ids).text, sha1);
    if (known->count != ids.count)
        return false;
    for (size_t i = 0; i < ids.count; i++) {
        if (ids.items[i] != known->items[i] &&
            !blocks_are_equal(store, ids.items[i], known->items[i]))
            return false;
    }
    return true;
}

static struct block_ids *ids_of_file(struct block_store *store, const struct blob *file)
{
    /* One byte longer than a pointer, so that no list of ids has the same key. */
    uint8_t key[sizeof file + 1] = {0};
    memcpy(key, (const void *)&file, sizeof file);
    return memo_value(&store->files, span_of(key, sizeof key), sizeof(struct block_ids));
}

struct blob *block_store_file(struct block_store *store, struct block_ids ids)
{
    struct blob **file = memo_value(&store->files, block_ids_span(ids), sizeof *file);
    if (!*file) {
        *file = blob_unknown(store->blobs, (uint64_t)ids.count * IMAGE_BLOCK_SIZE);
        *ids_of_file(store, *file) = keep_ids(store, ids);
    }
    return *file;
}

struct block_ids block_store_ids_of(struct block_store *store, const struct blob *file)
{
    return *ids_of_file(store, file);
}

struct block_image {
    const struct block_store *store;
    struct block_ids ids;
};

static bool read_image(void *context, uint64_t offset, uint8_t *out, size_t size, struct err *err)
{
    const struct block_image *image = context;
    while (size > 0) {
        size_t skipped = offset % IMAGE_BLOCK_SIZE;
        size_t whole = skipped > 0 ? 0 : size / IMAGE_BLOCK_SIZE;
        size_t taken = whole > 0 ? whole * IMAGE_BLOCK_SIZE : MIN(size, IMAGE_BLOCK_SIZE - skipped);
        struct block_ids part = {image->ids.items + offset / IMAGE_BLOCK_SIZE, MAX(whole, 1)};
        uint8_t block[IMAGE_BLOCK_SIZE];
        if (!block_store_read(image->store, part, whole > 0 ? out : block, err))
            return false;
        if (whole == 0)
            memcpy(out, block + skipped, taken);
        offset += taken;
        out += taken;
        size -= taken;
    }
    return true;
}

struct content block_store_image(struct block_store *store, struct block_ids ids)
{
    struct block_image *image = mem_alloc(1, sizeof *image);
    blob_store_keep(store->blobs, image, free);
    *image = (struct block_image){store, keep_ids(store, ids)};
    for (size_t i = 0; i < ids.count; i++) {
        if (image->ids.items[i] == BLOCK_UNKNOWN)
            image->ids.items[i] = BLOCK_ZEROS;
    }
    return content_of_reader(read_image, image, (uint64_t)ids.count * IMAGE_BLOCK_SIZE);
}
