/*
 * An ext file system in the making: its superblock, its groups, and which blocks are taken. Blocks
 * are handed out here, in rising order, so the layout owes nothing to libext2fs's own policy.
 */
#ifndef OTAFORGE_IMAGE_FS_EXT_VOLUME_H
#define OTAFORGE_IMAGE_FS_EXT_VOLUME_H

#include "image/fs/ext_disk.h"
#include "image/fs/filesystem.h"

#define EXT_EXTRA_INODE_SIZE 28U

/* Empty when zeroed. It must not move once it is formatted. */
struct ext_volume {
    struct ext_disk disk;
    uint32_t inodes_used;
    uint64_t next_block; /* none before it is free */
    bool is_full;        /* why a call failed, if it was for want of room */
};

#define SCOPED_EXT_VOLUME SCOPED(ext_volume_free) struct ext_volume

/* `options` has no defaults left to fill in. */
bool ext_volume_format(struct ext_volume *volume, const struct fs_options *options,
                       uint32_t inodes_used, struct err *err);
void ext_volume_free(struct ext_volume *volume);

/* Like ext_disk_check, and notes a want of room. */
bool ext_volume_check(struct ext_volume *volume, errcode_t code, struct err *err);
/* Takes `count` blocks, and appends them to `runs`. */
bool ext_volume_take(struct ext_volume *volume, uint64_t count, struct block_runs *runs,
                     struct err *err);
uint64_t ext_volume_free_bytes(const struct ext_volume *volume);
/* Adds all metadata to `raw`, once inodes 1 to `inodes_used` are written. */
bool ext_volume_finish(struct ext_volume *volume, struct virtual_file *raw, struct err *err);

#endif
