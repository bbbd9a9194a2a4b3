/* The file system images of a build's partitions. */
#ifndef OTAFORGE_ASSEMBLE_FS_IMAGES_H
#define OTAFORGE_ASSEMBLE_FS_IMAGES_H

#include "model/partitions/fs_settings.h"

/*
 * An image as blocks of IMAGE_BLOCK_SIZE. Empty when zeroed. It borrows from its build, and must
 * not move once it is open. Its memory does not grow with its data: what comes out of a zip lies
 * in an unnamed file in $TMPDIR.
 */
struct partition_image {
    const char *name;
    uint64_t block_count;
    struct block_runs care; /* sorted and apart. A raw image cares for every block. */
    struct block_map map;   /* empty if the file system is not one that otaforge reads */
    struct fs_image fs;
};

#define SCOPED_PARTITION_IMAGE SCOPED(partition_image_close) struct partition_image

/*
 * Opens the finished image exactly as it is, sparse or raw, with IMAGES/NAME.map or else a map
 * derived from it. Without that file it builds the image from the tree as it stands, to the same
 * blocks and ranges as adding IMAGES/ would give. Close `image` even after a failure.
 */
bool partition_image_open(struct partition_image *image, const struct build *build,
                          const struct partition *partition, const struct runtime *runtime,
                          struct err *err);
void partition_image_close(struct partition_image *image);

/* For any number of threads. Blocks outside `care` read as zeros. */
bool partition_image_read(const struct partition_image *image, uint64_t first_block,
                          uint64_t block_count, uint8_t *out, struct err *err);
/* All the blocks as one borrowed content, which content_read takes. */
struct content partition_image_content(const struct partition_image *image);

/*
 * Builds the image from the tree, whatever IMAGES/ holds; with NULL `options`, by the build's own.
 * Warns if it is nearly full. A partition with verity or AVB is refused.
 */
bool build_fs_image(const struct build *build, const struct partition *partition,
                    const struct fs_options *options, struct fs_image *image,
                    const struct runtime *runtime, struct err *err);

#endif
