/* MediaTek's NAME-sign.img: a header, the image, and a signature that only the vendor can make. */
#ifndef OTAFORGE_IMAGE_CONTAINER_MTK_SIGNED_H
#define OTAFORGE_IMAGE_CONTAINER_MTK_SIGNED_H

#include "archive/content.h"

bool mtk_signed_has_magic(struct span start);
/* `image` borrows `file`, which must not move, and must allow content_read. */
bool mtk_signed_unwrap(const struct content *file, struct content *image, struct err *err);

#endif
