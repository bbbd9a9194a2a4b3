/* What gets flashed: a build's images as files, and as the zip that `fastboot update` takes. */
#ifndef OTAFORGE_BUILD_FLASH_IMAGES_H
#define OTAFORGE_BUILD_FLASH_IMAGES_H

#include "base/str.h"
#include "build/build.h"

/*
 * Writes images into `directory`, which it makes, and adds their paths to `written`. `names` are
 * such as "system", "boot.img" or "installed-files"; with none, it writes all that the build has.
 * An image in IMAGES/ is copied as it is.
 */
bool build_save_images(struct build *build, const struct strings *names, const char *directory,
                       struct strings *written, const struct runtime *runtime, struct err *err);

/* Adds what IMAGES/ lacks to the build, and writes it with android-info.txt. */
bool build_save_image_zip(struct build *build, bool bootable_only, const char *path,
                          const struct runtime *runtime, struct err *err);

#endif
