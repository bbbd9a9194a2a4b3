/* gzip files with the bytes of Android's minigzip, which devices in the field hold. */
#ifndef OTAFORGE_IMAGE_BOOT_GZIP_H
#define OTAFORGE_IMAGE_BOOT_GZIP_H

#include "base/bytes.h"

#define GZIP_STANDARD_LEVEL 6
#define GZIP_STORED_LEVEL 0

bool gzip_has_magic(struct span bytes);
/* Replaces `packed`. `plain` has at most FILE_SIZE_LIMIT bytes; `level` is from 0 to 9. */
void gzip_pack(struct span plain, int level, struct buffer *packed);
/* Replaces `plain` with all members, at most `limit` bytes. Padding after the last is ignored. */
bool gzip_unpack(struct span packed, uint64_t limit, struct buffer *plain, struct err *err);

#endif
