/* Putting IMAGES/ into a build. */
#ifndef OTAFORGE_ASSEMBLE_ADD_IMAGES_H
#define OTAFORGE_ASSEMBLE_ADD_IMAGES_H

#include "assemble/boot_images.h"

enum images_to_add {
    IMAGES_MISSING,  /* keep what is there */
    IMAGES_ALL,      /* replace what is there, and add the rest */
    IMAGES_EXISTING, /* replace what is there and add nothing, as after re-signing */
};

/* Whether IMAGES/ holds anything. */
bool build_has_images(const struct build *build);

/*
 * Fails, naming the setting, if an image that build_add_images would build needs verity or AVB
 * data. Call it before long work; build_add_images checks again.
 */
bool build_can_add_images(const struct build *build, enum images_to_add which, struct err *err);

/*
 * Builds boot, recovery, and each file system with its block map. Where the release keeps the
 * recovery patch in the build, that is first brought up to date with the final boot images.
 * Images that otaforge does not make (radio, dtbo, ...) stay. Change no file of the build after
 * this: the images refer to them.
 */
bool build_add_images(struct build *build, enum images_to_add which, const struct runtime *runtime,
                      struct err *err);
/* That step alone. It does nothing for a release that keeps the patch only in packages. */
bool build_refresh_recovery_patch(struct build *build, const struct boot_images *images,
                                  const struct runtime *runtime, struct err *err);

#endif
