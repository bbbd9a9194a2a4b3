/* What a build's recovery holds. Its ramdisk may be made up, or only a part of the real one. */
#ifndef OTAFORGE_MODEL_RECOVERY_RAMDISK_H
#define OTAFORGE_MODEL_RECOVERY_RAMDISK_H

#include "model/build.h"

/* `path` is as the running recovery sees it: "/sbin/recovery". NULL if there is none. */
const struct node *recovery_ramdisk_find(const struct build *build, const char *path);
/* Whether it has Android's recovery program, and not a placeholder. */
bool recovery_ramdisk_is_real(const struct build *build);

#endif
