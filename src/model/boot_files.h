/* A finished boot image, spelled as the files and settings of target-files. */
#ifndef OTAFORGE_MODEL_BOOT_FILES_H
#define OTAFORGE_MODEL_BOOT_FILES_H

#include "model/props.h"

/*
 * Adds the "cmdline", "base", "pagesize" and "board" of an existing boot image to `parts`, spelled
 * as the files in BOOT/ spell them, less the newline. What these cannot say (other offsets, the
 * OS version) is added as "mkbootimg_args". Defaults are left out.
 */
bool boot_image_describe(struct span image, struct props *parts, struct err *err);

#endif
