/* One writer for each file system. Only filesystem.c calls them. */
#ifndef OTAFORGE_IMAGE_FS_FS_WRITERS_H
#define OTAFORGE_IMAGE_FS_FS_WRITERS_H

#include "image/fs/filesystem.h"

/* A file, directory or symlink of the image. */
struct fs_entry {
    const struct node *node;
    const char *path; /* from the top of the image, which is "" */
    const char *name;
    /* These three are indexes of entries. The top is its own parent, and 0 ends a list. */
    size_t parent;
    size_t first_child;
    size_t next_sibling;
};

struct fs_job {
    const struct fs_entry *entries; /* the top, then all below it in the order of the tree */
    size_t count;
    struct fs_options options; /* `mount_point`, `label` and `time` are set */
    const struct runtime *runtime;
};

/*
 * Each sets `raw` and `used`, and may set `map` and `capacity`. Files that do not fit are no
 * error here: `used` then says what they need.
 */
bool ext_write(struct fs_image *image, const struct fs_job *job, struct err *err);
bool yaffs2_write(struct fs_image *image, const struct fs_job *job, struct err *err);
bool squashfs_write(struct fs_image *image, const struct fs_job *job, struct err *err);
bool cramfs_write(struct fs_image *image, const struct fs_job *job, struct err *err);

#endif
