/* The first part of build.prop, which says what the build is. */
#ifndef OTAFORGE_STAGE_BUILD_INFO_H
#define OTAFORGE_STAGE_BUILD_INFO_H

#include "stage/staging.h"

/* "user", "userdebug" or "eng". */
const char *build_variant(struct staging *staging);
/* BUILD_NUMBER, or one made of the date. */
char *build_number(struct staging *staging);
/* Whether TARGET_BUILD_TYPE is "debug". */
bool build_is_debug(struct staging *staging);
/* Appends its lines. */
bool build_info_format(struct staging *staging, struct buffer *text, struct err *err);

#endif
