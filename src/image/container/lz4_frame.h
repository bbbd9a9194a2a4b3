/* LZ4's frame format, in which Samsung ships images. A ramdisk has the older one of boot/. */
#ifndef OTAFORGE_IMAGE_CONTAINER_LZ4_FRAME_H
#define OTAFORGE_IMAGE_CONTAINER_LZ4_FRAME_H

#include "image/virtual_file.h"

bool lz4_frame_has_magic(struct span start);
/* Unpacks all frames, up to `limit` bytes, into the spool of an empty `plain`. */
bool lz4_frame_unpack(struct virtual_file *plain, const struct content *packed, uint64_t limit,
                      struct err *err);

#endif
