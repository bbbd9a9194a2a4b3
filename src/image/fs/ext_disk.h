/* The disk that libext2fs is given in place of a device: an image to read, or blocks in memory. */
#ifndef OTAFORGE_IMAGE_FS_EXT_DISK_H
#define OTAFORGE_IMAGE_FS_EXT_DISK_H

#include <sys/types.h>

#include <ext2fs/ext2fs.h>

#include "image/virtual_file.h"

struct ext_block {
    uint64_t number;
    uint8_t *bytes;
};

/* Set either `image` and `read_budget`, or `block_size`. Zero the rest. */
struct ext_disk {
    const struct content *image;
    uint64_t read_budget; /* bytes; it ends the walk over an image whose metadata loops */
    uint32_t block_size;
    LIST(struct ext_block) written; /* sorted */
    ext2_filsys fs;
    struct err read_error; /* the cause, which libext2fs cannot carry */
};

#define SCOPED_EXT_DISK SCOPED(ext_disk_close) struct ext_disk

/* Each sets `fs`. The disk must not move afterwards. */
errcode_t ext_disk_open(struct ext_disk *disk);
errcode_t ext_disk_format(struct ext_disk *disk, struct ext2_super_block *parameters);
void ext_disk_close(struct ext_disk *disk);

/* Moves the written blocks into `file`. */
void ext_disk_move_blocks(struct ext_disk *disk, struct virtual_file *file);
/* True for code 0. Otherwise it puts the code into words. */
bool ext_disk_check(const struct ext_disk *disk, errcode_t code, struct err *err);

#endif
