#include "ota/block/landmarks.h"

#include <string.h>

#define BLOCKS_PER_TASK 512
/* One place in 2,048 is an anchor. */
#define ANCHOR_BITS 11

#define ZIP_HEADER_MAGIC "PK\3\4"
#define ZIP_HEADER_SIZE 30
#define ZIP_NAME_LENGTH_OFFSET 26

struct scan {
    const struct block_list *blocks;
    const struct partition_image *image;
    bool is_zip;
    uint64_t byte_values[256];
    struct landmarks *found; /* by task */
};

bool bytes_start_zip(struct span bytes)
{
    return span_starts_with(bytes, span_of_text(ZIP_HEADER_MAGIC));
}

static uint64_t key_of(struct span bytes)
{
    return get_le64(hash_of(HASH_SHA1, bytes).bytes);
}

/* A gear hash: each byte is shifted out after 64 more. */
static void find_anchors(const struct scan *scan, struct span bytes, uint32_t first_position,
                         struct landmark_list *anchors)
{
    uint64_t hash = 0;
    size_t next_allowed = 0;
    for (size_t i = 0; i < bytes.size; i++) {
        hash = (hash << 1) + scan->byte_values[bytes.data[i]];
        if (hash >> (64 - ANCHOR_BITS) != 0 || i < next_allowed)
            continue;
        uint32_t position = first_position + (uint32_t)(i / IMAGE_BLOCK_SIZE);
        LIST_PUSH(anchors, (struct landmark){hash, position, position});
        next_allowed = i + 256; /* or a repeating pattern could be all anchors */
    }
}

/* `bytes` reaches past `size`, for a name that starts before it. */
static void find_entries(struct span bytes, size_t size, uint32_t first_position,
                         struct landmark_list *entries)
{
    size_t offset = 0;
    while (offset < size) {
        const uint8_t *header =
            memmem(bytes.data + offset, bytes.size - offset, ZIP_HEADER_MAGIC, 4);
        if (!header)
            return;
        offset = (size_t)(header - bytes.data);
        if (offset >= size || bytes.size - offset < ZIP_HEADER_SIZE)
            return;
        struct span name =
            span_slice(bytes, offset + ZIP_HEADER_SIZE, get_le16(header + ZIP_NAME_LENGTH_OFFSET));
        uint32_t position = first_position + (uint32_t)(offset / IMAGE_BLOCK_SIZE);
        LIST_PUSH(entries, (struct landmark){key_of(name), position, position});
        offset += ZIP_HEADER_SIZE + name.size;
    }
}

static bool scan_part(void *context, size_t index, struct err *err)
{
    struct scan *scan = context;
    uint32_t first = (uint32_t)(index * BLOCKS_PER_TASK);
    struct block_list part = block_list_slice(scan->blocks, first, BLOCKS_PER_TASK + 1);
    SCOPED_BUFFER bytes = {0};
    if (!block_list_load(&part, scan->image, &bytes, err))
        return false;
    struct span own = span_slice(buffer_span(&bytes), 0, BLOCKS_PER_TASK * IMAGE_BLOCK_SIZE);
    find_anchors(scan, own, first, &scan->found[index].anchors);
    if (scan->is_zip)
        find_entries(buffer_span(&bytes), own.size, first, &scan->found[index].entries);
    return true;
}

static void add_all(struct landmark_list *list, const struct landmark_list *more)
{
    for (size_t i = 0; i < more->count; i++)
        LIST_PUSH(list, more->items[i]);
}

bool landmarks_scan(struct landmarks *landmarks, const struct block_list *blocks,
                    const struct partition_image *image, bool is_zip, const struct runtime *runtime,
                    struct err *err)
{
    size_t task_count = round_up(blocks->count, BLOCKS_PER_TASK) / BLOCKS_PER_TASK;
    SCOPED_FREE struct landmarks *found = mem_alloc(task_count, sizeof *found);
    struct scan scan = {.blocks = blocks, .image = image, .is_zip = is_zip, .found = found};
    for (size_t i = 0; i < ARRAY_COUNT(scan.byte_values); i++) {
        uint8_t byte = (uint8_t)i;
        scan.byte_values[i] = key_of(span_of(&byte, 1));
    }
    bool ok = pool_for_each(runtime->pool, task_count, scan_part, &scan, err);
    for (size_t i = 0; i < task_count; i++) {
        add_all(&landmarks->anchors, &found[i].anchors);
        add_all(&landmarks->entries, &found[i].entries);
        landmarks_free(&found[i]);
    }

    struct landmark_list *entries = &landmarks->entries;
    for (size_t i = 0; i < entries->count; i++) {
        bool is_last = i + 1 == entries->count;
        entries->items[i].last = is_last ? blocks->count - 1 : entries->items[i + 1].first;
    }
    return ok;
}

void landmarks_free(struct landmarks *landmarks)
{
    free(landmarks->anchors.items);
    free(landmarks->entries.items);
    *landmarks = (struct landmarks){0};
}

static int compare_keys(const void *left, const void *right)
{
    const struct landmark *a = left;
    const struct landmark *b = right;
    if (a->key != b->key)
        return compare_numbers(a->key, b->key);
    if (a->first != b->first)
        return compare_numbers(a->first, b->first);
    return compare_numbers(a->last, b->last);
}

void landmarks_sort_by_key(struct landmarks *landmarks)
{
    LIST_SORT(&landmarks->anchors, compare_keys);
    LIST_SORT(&landmarks->entries, compare_keys);
}

const struct landmark *landmark_find(const struct landmark_list *list, uint64_t key)
{
    size_t low = 0;
    size_t high = list->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (list->items[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low < list->count && list->items[low].key == key ? &list->items[low] : NULL;
}
