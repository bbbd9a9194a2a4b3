/* system/build.prop and root/default.prop. */
#ifndef OTAFORGE_STAGE_PROP_FILES_H
#define OTAFORGE_STAGE_PROP_FILES_H

#include "stage/staging.h"

#define BUILD_PROP_PATH "system/build.prop"
#define DEFAULT_PROP_PATH "root/default.prop"

bool stage_build_prop(struct staging *staging, struct err *err);
bool stage_default_prop(struct staging *staging, struct err *err);

#endif
