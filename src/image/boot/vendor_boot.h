/* vendor_boot.img and vendor_kernel_boot.img, which go with boot headers of versions 3 and 4. */
#ifndef OTAFORGE_IMAGE_BOOT_VENDOR_BOOT_H
#define OTAFORGE_IMAGE_BOOT_VENDOR_BOOT_H

#include "base/bytes.h"

/* Both lie within the image. */
struct vendor_boot {
    struct span ramdisk; /* the first, which is the main one; fragments may follow it */
    struct span dtb;
};

bool vendor_boot_has_magic(struct span bytes);
bool vendor_boot_parse(struct span bytes, struct vendor_boot *image, struct err *err);

#endif
