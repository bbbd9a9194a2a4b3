/* Blocks of an image in a given order, and the range sets that spell them on a device. */
#ifndef OTAFORGE_OTA_BLOCK_BLOCK_LIST_H
#define OTAFORGE_OTA_BLOCK_BLOCK_LIST_H

#include "assemble/fs_images.h"

/* The planner keeps a few numbers for each block. */
#define BLOCK_COUNT_LIMIT (64 * GIB / IMAGE_BLOCK_SIZE)

/* Empty when zeroed. A block may occur twice: the updater reads ranges as they come. */
struct block_list {
    uint32_t *items;
    size_t count;
    size_t capacity;
};

#define SCOPED_BLOCK_LIST SCOPED(block_list_free) struct block_list

void block_list_free(struct block_list *list);
/* Moves the blocks out and leaves `list` empty. */
struct block_list block_list_take(struct block_list *list);
void block_list_add(struct block_list *list, uint32_t block);
void block_list_add_all(struct block_list *list, const struct block_list *more);
/* Borrows the part of the range that lies inside `list`. Do not free or grow it. */
struct block_list block_list_slice(const struct block_list *list, size_t first, size_t count);
/* Also drops repeats. */
void block_list_sort(struct block_list *list);
uint64_t block_list_bytes(const struct block_list *list);

/* Appends a range set: "4,0,5,9,12". The list must not be empty. */
void block_list_format(const struct block_list *list, struct buffer *text);

/* Replaces `bytes` with the blocks, in the list's order. */
bool block_list_load(const struct block_list *list, const struct partition_image *image,
                     struct buffer *bytes, struct err *err);
bool block_list_sha1(const struct block_list *list, const struct partition_image *image,
                     struct hex_digest *sha1, struct err *err);

/* Some blocks of an image, read as one file. */
struct block_view {
    const struct block_list *blocks;
    const struct partition_image *image;
};

/* Borrows `view`, which must not move. */
struct content block_view_content(struct block_view *view);

#endif
