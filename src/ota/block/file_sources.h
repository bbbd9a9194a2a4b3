/* Which old file each changed file of an image is patched from. */
#ifndef OTAFORGE_OTA_BLOCK_FILE_SOURCES_H
#define OTAFORGE_OTA_BLOCK_FILE_SOURCES_H

#include "ota/block/image_pair.h"

struct file_pair {
    const struct mapped_file *source;
    const struct mapped_file *target;
};

/* Empty when zeroed. Release it with free(pairs.items). */
struct file_pairs {
    struct file_pair *items;
    size_t count;
    size_t capacity;
};

/*
 * Adds the files that have blocks which the old image lacks, and an old file of the same path or
 * with much of the same content.
 */
bool find_file_sources(const struct image_pair *images, struct file_pairs *pairs,
                       const struct runtime *runtime, struct err *err);

#endif
