/* A ramdisk as it is found in a boot image or beside one. */
#ifndef OTAFORGE_IMAGE_BOOT_RAMDISK_H
#define OTAFORGE_IMAGE_BOOT_RAMDISK_H

#include "base/bytes.h"

#define RAMDISK_SIZE_LIMIT (512 * MIB)

enum compression {
    COMPRESSION_GZIP,
    COMPRESSION_LZ4,
    COMPRESSION_XZ,
    COMPRESSION_LZMA,
    COMPRESSION_NONE,
    COMPRESSION_COUNT,
};

/* "gzip", "lz4", "xz", "lzma" or "none". */
const char *compression_name(enum compression compression);
bool compression_named(const char *name, enum compression *compression, struct err *err);
/* Goes by the first bytes; "none" is a cpio archive. The error names a format that is not read. */
bool compression_of(struct span bytes, enum compression *compression, struct err *err);

/* What MediaTek's or Rockchip's wrapper around a kernel or a ramdisk holds; without one, `part`. */
bool boot_part_unwrap(struct span part, struct span *payload, struct err *err);
/* The compression inside any wrapper. */
bool ramdisk_compression(struct span ramdisk, enum compression *compression, struct err *err);
/* Takes off the wrapper and the compression, and replaces `archive` with what cpio_read takes. */
bool ramdisk_unpack(struct span ramdisk, struct buffer *archive, struct err *err);
/* Replaces `ramdisk` with the archive, compressed with the options of Android's build. */
void ramdisk_pack(struct span archive, enum compression compression, struct buffer *ramdisk);

#endif
