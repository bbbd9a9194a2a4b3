/*
 * Directories and extended attributes as ext file systems store them. libext2fs could lay these
 * out, but how it does so has changed between its versions, and an image's bytes must not.
 */
#ifndef OTAFORGE_IMAGE_FS_EXT_RECORDS_H
#define OTAFORGE_IMAGE_FS_EXT_RECORDS_H

#include "image/fs/xattr.h"

/* A directory's blocks. They are complete after each call. Empty when zeroed. */
struct ext_listing {
    struct buffer blocks;
    size_t last_entry; /* where it starts */
    size_t end;        /* of its name, padded */
};

void ext_listing_add(struct ext_listing *listing, uint32_t block_size, const char *name,
                     uint32_t inode, enum node_kind kind);

/* Each fills `size` zeroed bytes, or is false and leaves them alone if the attributes need more. */
bool ext_xattrs_in_inode(const struct xattrs *xattrs, uint8_t *space, size_t size);
bool ext_xattrs_in_block(const struct xattrs *xattrs, uint8_t *block, size_t size);
/* Sets how many inodes share such a block. */
void ext_xattr_block_set_users(uint8_t *block, uint32_t users);

#endif
