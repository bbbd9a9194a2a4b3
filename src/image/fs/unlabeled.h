/* Paths that no rule of file_contexts matches. SELinux lets no process use them. */
#ifndef OTAFORGE_IMAGE_FS_UNLABELED_H
#define OTAFORGE_IMAGE_FS_UNLABELED_H

#include "base/runtime.h"
#include "tree/tree.h"

/* What such a path gets, as from Android's fs_config. */
#define LABEL_UNLABELED "u:object_r:unlabeled:s0"

/* Names them in one warning, as they lie below `mount_point`: "vendor", or "" for the root. */
void warn_of_unlabeled_paths(const struct subtree *files, const char *mount_point,
                             const struct runtime *runtime);

#endif
