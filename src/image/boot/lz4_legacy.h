/* LZ4's legacy frame (`lz4 -l`), the only one that Linux unpacks a ramdisk from. */
#ifndef OTAFORGE_IMAGE_BOOT_LZ4_LEGACY_H
#define OTAFORGE_IMAGE_BOOT_LZ4_LEGACY_H

#include "base/bytes.h"

bool lz4_legacy_has_magic(struct span bytes);
/* Replaces `packed`, at the level that Android's build uses. */
void lz4_legacy_pack(struct span plain, struct buffer *packed);
/* Replaces `plain` with all frames, at most `limit` bytes. Padding after the last is ignored. */
bool lz4_legacy_unpack(struct span packed, uint64_t limit, struct buffer *plain, struct err *err);

#endif
