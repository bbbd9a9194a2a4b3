/* What gets flashed: a build's images as files, and as the zip that `fastboot update` takes. */
#ifndef OTAFORGE_ASSEMBLE_FLASH_IMAGES_H
#define OTAFORGE_ASSEMBLE_FLASH_IMAGES_H

#include "assemble/assemble.h"
#include "base/draft_set.h"

#define FILE_LIST_NAME "installed-files.txt"

struct image_request {
    const char *directory; /* with NULL, the images are only checked */
    /* Such as "system", "boot.img" or "installed-files". With none, all that the build has. */
    const struct strings *names;
    /* On boards that can: boot.img is the ramdisk alone, which no package can patch. */
    bool keeps_kernel_apart;
    struct draft_set *drafts;     /* gets the files; the caller commits it */
    const struct strings *inputs; /* host files that no image may replace */
};

/* Whether the request names that file, or asks for all. */
bool image_is_asked_for(const struct image_request *request, const char *file_name);
/* What the build must be assembled for. */
enum assembly_goal image_request_goal(const struct image_request *request);
/*
 * Makes the directory, and adds each path to `written`. An image in IMAGES/ is copied as it is. The
 * directory may be the build's own. A warning names the images there that are not of this build.
 */
bool build_save_images(const struct build *build, const struct image_request *request,
                       struct strings *written, const struct runtime *runtime, struct err *err);

/*
 * Fails where build_save_images would find an image that updates write too large for the board's
 * scatter or parameter file. It writes nothing.
 */
bool build_check_images_fit(const struct build *build, const struct runtime *runtime,
                            struct err *err);

/* Writes the IMAGES/ of an assembled build, with android-info.txt. */
bool build_write_image_zip(const struct build *build, bool bootable_only, struct storage *out,
                           const struct runtime *runtime, struct err *err);

#endif
