/* The patch and the script with which a device rebuilds recovery from boot when it starts. */
#ifndef OTAFORGE_ASSEMBLE_RECOVERY_PATCH_H
#define OTAFORGE_ASSEMBLE_RECOVERY_PATCH_H

#include "assemble/boot_images.h"
#include "assemble/recovery_paths.h"

/* Whether a path of the tree is one where some release keeps either of the two. */
bool is_recovery_patch_path(const char *path);

/* Whether the build holds a pair that was made from these images. */
bool recovery_patch_is_current(const struct build *build, const struct boot_images *images,
                               bool *current, struct err *err);
/* Before it is replaced: warns if install-recovery.sh is someone's own and installs no recovery. */
bool recovery_patch_warn_of_own_script(const struct build *build, const struct runtime *runtime,
                                       struct err *err);
/*
 * Removes the pair, from every place where a release keeps it. If recovery_patch_stays_on_system,
 * it is left for recovery_patch_add to replace, since nothing else says where it belongs.
 */
void recovery_patch_remove(struct build *build);
/* Fills an empty `payload` with the patch alone, or the whole image with full_recovery_image. */
bool recovery_patch_make(const struct build *build, const struct boot_images *images,
                         const struct runtime *runtime, struct buffer *payload, struct err *err);
/*
 * Makes the pair and puts it into the build. It does nothing if either image is empty, and only
 * reports the cause if there is a recovery_patch_obstacle.
 */
bool recovery_patch_add(struct build *build, const struct boot_images *images,
                        const struct runtime *runtime, struct err *err);

#endif
