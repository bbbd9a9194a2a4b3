/* Which node of a build a path on the running device leads to. */
#ifndef OTAFORGE_MODEL_DEVICE_PATHS_H
#define OTAFORGE_MODEL_DEVICE_PATHS_H

#include "model/build.h"

/*
 * "/odm/etc/build.prop" may give ODM/etc/build.prop or SYSTEM/vendor/odm/etc/build.prop, since a
 * partition may be a folder of another. Symlinks are followed. NULL unless it is a regular file.
 */
const struct node *build_find_device_file(const struct build *build, const char *device_path);

#endif
