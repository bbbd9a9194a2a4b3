/* Reading ext2, ext3 and ext4 images, which may be anyone's. Errors do not name the image. */
#ifndef OTAFORGE_IMAGE_FS_EXT_READ_H
#define OTAFORGE_IMAGE_FS_EXT_READ_H

#include "base/runtime.h"
#include "image/fs/block_map.h"
#include "image/virtual_file.h"
#include "tree/tree.h"

#define EXT_ENTRY_LIMIT 500000U

/* Whether a raw image has the superblock of one. */
bool ext_has_magic(const struct content *image);
/* The size in bytes that its superblock claims; 0 if it has none, or one that is absurd. */
uint64_t ext_declared_size(const struct content *image);
/* In seconds since 1970; 0 if it has no superblock. A read-only mount leaves no time. */
uint64_t ext_last_mount_time(const struct content *image);
/* "ext2", "ext3" or "ext4", by the features of an image that has that superblock. */
const char *ext_type_name(const struct content *image);

/*
 * Adds the files of a raw image at `prefix`, with their owners, modes, labels and capabilities.
 * They borrow what `image` refers to. An empty /lost+found is left out, and so, with a warning,
 * are devices, pipes and sockets.
 */
bool ext_read_tree(const struct content *image, struct tree *tree, const char *prefix,
                   const struct runtime *runtime, struct err *err);
/* Adds each regular file that has blocks. It adds none unless they are of IMAGE_BLOCK_SIZE. */
bool ext_read_block_map(const struct content *image, const char *mount_point, struct block_map *map,
                        struct err *err);

#endif
