/* Places in a run of blocks that can be recognised in another version of it. */
#ifndef OTAFORGE_OTA_BLOCK_LANDMARKS_H
#define OTAFORGE_OTA_BLOCK_LANDMARKS_H

#include "ota/block/block_list.h"

struct landmark {
    uint64_t key;
    uint32_t first; /* these two are positions in the list of blocks */
    uint32_t last;
};

struct landmark_list {
    struct landmark *items;
    size_t count;
    size_t capacity;
};

/* Empty when zeroed. The lists are in the order of the blocks. */
struct landmarks {
    /* Chosen by the bytes alone, so that they are found again at any offset. */
    struct landmark_list anchors;
    /* Zip entries, by name, each up to the next. */
    struct landmark_list entries;
};

#define SCOPED_LANDMARKS SCOPED(landmarks_free) struct landmarks

bool landmarks_scan(struct landmarks *landmarks, const struct block_list *blocks,
                    const struct partition_image *image, bool is_zip, const struct runtime *runtime,
                    struct err *err);
void landmarks_free(struct landmarks *landmarks);

void landmarks_sort_by_key(struct landmarks *landmarks);
/* In a list that is sorted by key: the first with `key`, or NULL. */
const struct landmark *landmark_find(const struct landmark_list *list, uint64_t key);

bool bytes_start_zip(struct span bytes);

#endif
