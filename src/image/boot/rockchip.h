/* Rockchip's wrapper: four letters, a length, the payload and a CRC of its own kind. */
#ifndef OTAFORGE_IMAGE_BOOT_ROCKCHIP_H
#define OTAFORGE_IMAGE_BOOT_ROCKCHIP_H

#include "base/bytes.h"

#define ROCKCHIP_KERNEL_TAG "KRNL" /* also for a ramdisk */
#define ROCKCHIP_PARAMETER_TAG "PARM"

uint32_t rockchip_crc(struct span bytes);
bool rockchip_has_tag(struct span bytes, const char *tag);
/* Appends the wrapped payload. */
void rockchip_wrap(struct span payload, const char *tag, struct buffer *out);
/* Checks the CRC. Padding after it is ignored. `payload` borrows from `bytes`. */
bool rockchip_unwrap(struct span bytes, const char *tag, struct span *payload, struct err *err);

#endif
