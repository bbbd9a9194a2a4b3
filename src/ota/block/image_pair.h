/* An old and a new image, with a number for what each block holds: equal blocks, equal numbers. */
#ifndef OTAFORGE_OTA_BLOCK_IMAGE_PAIR_H
#define OTAFORGE_OTA_BLOCK_IMAGE_PAIR_H

#include "ota/block/block_list.h"

#define NO_BLOCK UINT32_MAX

/* Other contents have the numbers above these. */
enum {
    HOLDS_NOTHING, /* the image does not care what is there */
    HOLDS_ZEROS,
    /*
     * Even a read-only mount changes ext4's first block, so it equals no other block: it is never
     * read, and always sent whole. Without an old image, all data has this number.
     */
    HOLDS_UNIQUE,
};

struct indexed_image {
    const struct partition_image *image; /* NULL for no image */
    uint32_t block_count;
    uint32_t *contents;     /* by block */
    uint32_t *first_blocks; /* by content: where it first occurs, or NO_BLOCK */
};

/* Empty when zeroed. */
struct image_pair {
    struct indexed_image source;
    struct indexed_image target;
    uint32_t content_count;
};

#define SCOPED_IMAGE_PAIR SCOPED(image_pair_free) struct image_pair

/* `source` may be NULL. Free `pair` even after a failure. */
bool image_pair_index(struct image_pair *pair, const struct partition_image *source,
                      const struct partition_image *target, const struct runtime *runtime,
                      struct err *err);
void image_pair_free(struct image_pair *pair);

/* HOLDS_NOTHING past the end. */
uint32_t image_holds(const struct indexed_image *image, uint64_t block);
/* Whether a block of `image` holds data that `other` has nowhere. */
bool block_is_only_in(const struct indexed_image *image, uint32_t block,
                      const struct indexed_image *other);
/* The blocks of a file that the image cares for, and that an update may read. */
struct block_list image_file_blocks(const struct indexed_image *image,
                                    const struct mapped_file *file);

#endif
