/* A ramdisk as it is found in a boot image or beside one. */
#ifndef OTAFORGE_IMAGE_RAMDISK_H
#define OTAFORGE_IMAGE_RAMDISK_H

#include "base/bytes.h"

#define RAMDISK_SIZE_LIMIT (512 * MIB)

/* Takes off a vendor's wrapper and gzip, and replaces `archive` with what cpio_read takes. */
bool ramdisk_unpack(struct span ramdisk, struct buffer *archive, struct err *err);

#endif
