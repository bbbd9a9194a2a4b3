/* XZ, and the LZMA format that came before it, with the options that ramdisks are packed with. */
#ifndef OTAFORGE_IMAGE_BOOT_XZ_H
#define OTAFORGE_IMAGE_BOOT_XZ_H

#include "base/bytes.h"

bool xz_has_magic(struct span bytes);
/* LZMA has no magic. This knows the header that its usual options give. */
bool lzma_has_header(struct span bytes);

/* These replace `packed`. The check is CRC32, since Linux knows no other. */
void xz_pack(struct span plain, struct buffer *packed);
void lzma_pack(struct span plain, struct buffer *packed);
/* Replaces `plain` with all streams of either format, at most `limit` bytes. Padding is ignored. */
bool xz_unpack(struct span packed, uint64_t limit, struct buffer *plain, struct err *err);

#endif
