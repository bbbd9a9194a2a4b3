#include "ota/block/block_list.h"

#include <string.h>

#define BLOCKS_PER_READ 256

void block_list_free(struct block_list *list)
{
    free(list->items);
    *list = (struct block_list){0};
}

struct block_list block_list_take(struct block_list *list)
{
    struct block_list taken = *list;
    *list = (struct block_list){0};
    return taken;
}

void block_list_add(struct block_list *list, uint32_t block)
{
    LIST_PUSH(list, block);
}

void block_list_add_all(struct block_list *list, const struct block_list *more)
{
    for (size_t i = 0; i < more->count; i++)
        block_list_add(list, more->items[i]);
}

struct block_list block_list_slice(const struct block_list *list, size_t first, size_t count)
{
    if (first >= list->count)
        return (struct block_list){0};
    return (struct block_list){list->items + first, MIN(count, list->count - first), 0};
}

static int compare_blocks(const void *a, const void *b)
{
    return compare_numbers(*(const uint32_t *)a, *(const uint32_t *)b);
}

void block_list_sort(struct block_list *list)
{
    LIST_SORT(list, compare_blocks);
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (kept == 0 || list->items[kept - 1] != list->items[i])
            list->items[kept++] = list->items[i];
    }
    list->count = kept;
}

uint64_t block_list_bytes(const struct block_list *list)
{
    return (uint64_t)list->count * IMAGE_BLOCK_SIZE;
}

/* How many blocks from `index` on follow each other in the image. */
static size_t run_length(const struct block_list *list, size_t index)
{
    size_t length = 1;
    while (index + length < list->count &&
           list->items[index + length] == list->items[index] + length)
        length++;
    return length;
}

void block_list_format(const struct block_list *list, struct buffer *text)
{
    SCOPED_BUFFER pairs = {0};
    size_t number_count = 0;
    for (size_t i = 0; i < list->count;) {
        size_t length = run_length(list, i);
        buffer_printf(&pairs, ",%u,%zu", list->items[i], list->items[i] + length);
        number_count += 2;
        i += length;
    }
    buffer_printf(text, "%zu%s", number_count, buffer_text(&pairs));
}

static bool read_blocks(const struct block_list *list, const struct partition_image *image,
                        uint8_t *out, struct err *err)
{
    for (size_t i = 0; i < list->count;) {
        size_t length = run_length(list, i);
        if (!partition_image_read(image, list->items[i], length, out + i * IMAGE_BLOCK_SIZE, err))
            return false;
        i += length;
    }
    return true;
}

bool block_list_load(const struct block_list *list, const struct partition_image *image,
                     struct buffer *bytes, struct err *err)
{
    return read_blocks(list, image, buffer_resize(bytes, block_list_bytes(list)), err);
}

bool block_list_sha1(const struct block_list *list, const struct partition_image *image,
                     struct hex_digest *sha1, struct err *err)
{
    SCOPED_HASHER hasher = hasher_start(HASH_SHA1);
    SCOPED_BUFFER bytes = {0};
    for (size_t i = 0; i < list->count; i += BLOCKS_PER_READ) {
        struct block_list part = block_list_slice(list, i, BLOCKS_PER_READ);
        if (!block_list_load(&part, image, &bytes, err))
            return false;
        hasher_add(&hasher, buffer_span(&bytes));
    }
    *sha1 = digest_hex(hasher_finish(&hasher));
    return true;
}

static bool read_view(void *context, uint64_t offset, uint8_t *out, size_t size, struct err *err)
{
    const struct block_view *view = context;
    size_t skipped = offset % IMAGE_BLOCK_SIZE;
    size_t count = round_up(skipped + size, IMAGE_BLOCK_SIZE) / IMAGE_BLOCK_SIZE;
    struct block_list part = block_list_slice(view->blocks, offset / IMAGE_BLOCK_SIZE, count);
    if (size == block_list_bytes(&part))
        return read_blocks(&part, view->image, out, err);
    SCOPED_BUFFER bytes = {0};
    if (!block_list_load(&part, view->image, &bytes, err))
        return false;
    memcpy(out, bytes.data + skipped, size);
    return true;
}

struct content block_view_content(struct block_view *view)
{
    return content_of_reader(read_view, view, block_list_bytes(view->blocks));
}
