/*
 * What re-signing does with the finished images of a build, other than boot and recovery. Each is
 * made again from its folder, or is kept because nothing in it has to change, or fails the job.
 */
#ifndef OTAFORGE_RESIGN_STORED_IMAGES_H
#define OTAFORGE_RESIGN_STORED_IMAGES_H

#include "resign/resign.h"

/* Empty when zeroed. */
struct kept_images {
    struct strings paths;
    struct strings folders; /* "FOO/": what these hold must go on matching the images */
};

void kept_images_free(struct kept_images *kept);

/* `keys` gives the key of each APK and APEX by file name. */
bool check_stored_images(const struct build *build, const struct resign_options *options,
                         const struct props *keys, struct kept_images *kept,
                         const struct runtime *runtime, struct err *err);
/* Removes super.img and other files that repeat or describe the old images, with a warning. */
void remove_derived_images(struct build *build, const struct runtime *runtime);

#endif
