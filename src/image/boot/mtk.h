/* The 512-byte header that MediaTek's boot loader wants before a kernel or a ramdisk. */
#ifndef OTAFORGE_IMAGE_BOOT_MTK_H
#define OTAFORGE_IMAGE_BOOT_MTK_H

#include "base/bytes.h"

#define MTK_HEADER_SIZE 512
#define MTK_NAME_SIZE 32

struct mtk_image {
    char name[MTK_NAME_SIZE + 1]; /* "KERNEL", "ROOTFS", "RECOVERY", ... */
    struct span payload;
};

bool mtk_has_magic(struct span bytes);
/* Appends the header and the payload. `name` has fewer than MTK_NAME_SIZE bytes. */
void mtk_wrap(struct span payload, const char *name, struct buffer *out);
/* Wraps `image` in place, unless it is empty or has a header already. */
void mtk_wrap_once(struct buffer *image, const char *name);
/* Reads both forms of the header. The payload borrows from `bytes`. */
bool mtk_unwrap(struct span bytes, struct mtk_image *image, struct err *err);

#endif
