/* What gets flashed: a build's images as files, and as the zip that `fastboot update` takes. */
#ifndef OTAFORGE_ASSEMBLE_FLASH_IMAGES_H
#define OTAFORGE_ASSEMBLE_FLASH_IMAGES_H

#include "assemble/assemble.h"

struct image_request {
    const char *directory; /* with NULL, the images are only checked */
    /* Such as "system", "boot.img" or "installed-files". With none, all that the build has. */
    const struct strings *names;
    /* On boards that can: boot.img is the ramdisk alone, which no package can patch. */
    bool keeps_kernel_apart;
};

/* What the build must be assembled for. */
enum assembly_goal image_request_goal(const struct image_request *request);
/* Makes the directory, and adds each path to `written`. An image in IMAGES/ is copied as it is. */
bool build_save_images(const struct build *build, const struct image_request *request,
                       struct strings *written, const struct runtime *runtime, struct err *err);

/*
 * Fails where build_save_images would find an image that updates write too large for the board's
 * scatter or parameter file. It writes nothing.
 */
bool build_check_images_fit(const struct build *build, const struct runtime *runtime,
                            struct err *err);

/* Writes the IMAGES/ of an assembled build, with android-info.txt. */
bool build_save_image_zip(const struct build *build, bool bootable_only, const char *path,
                          const struct runtime *runtime, struct err *err);

#endif
