/* What re-signing does with a finished boot or recovery image. */
#ifndef OTAFORGE_RESIGN_STORED_BOOT_IMAGES_H
#define OTAFORGE_RESIGN_STORED_BOOT_IMAGES_H

#include "model/build.h"
#include "sign/key_store.h"

/*
 * Call it before any ramdisk changes. An image in IMAGES/ will be made again in the same form. A
 * prebuilt one is kept, unless it holds other keys than `trusted`, which may be NULL; then it too
 * must be made again. One that cannot be is an error.
 */
bool prepare_boot_images(struct build *build, const struct key_store *trusted,
                         const struct runtime *runtime, struct err *err);

#endif
