/* Which file system a raw image holds. */
#ifndef OTAFORGE_IMAGE_FS_FS_MAGIC_H
#define OTAFORGE_IMAGE_FS_FS_MAGIC_H

#include "archive/content.h"

/* As an fstab names it: "ext4", "ext2", "erofs", "f2fs", "squashfs". NULL for any other image. */
bool fs_read_type(const struct content *image, const char **type, struct err *err);

#endif
