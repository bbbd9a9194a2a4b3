/* The features of a build that otaforge cannot re-sign. One of them fails the whole job. */
#ifndef OTAFORGE_RESIGN_UNSIGNABLE_H
#define OTAFORGE_RESIGN_UNSIGNABLE_H

#include "model/build.h"

#define USE_ANDROID_TOOLS "sign this build with Android's own tools"

/* Refuses verity, AVB, A/B, and APEX files other than those that `keys` calls presigned. */
bool check_all_is_signable(const struct build *build, const struct props *keys, struct err *err);

#endif
