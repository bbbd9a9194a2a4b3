/* misc_info.txt is no shell script: quotes around a value are part of it, as for AOSP's tools. */
#ifndef OTAFORGE_INPUT_QUOTED_SETTINGS_H
#define OTAFORGE_INPUT_QUOTED_SETTINGS_H

#include "base/runtime.h"
#include "model/build.h"

/* Call it even if reading the build failed: the quotes may be the cause. */
void warn_of_quoted_settings(const struct build *build, const struct runtime *runtime);

#endif
