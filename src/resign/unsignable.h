/* The parts of a build that otaforge cannot sign again. One of them fails the whole job. */
#ifndef OTAFORGE_RESIGN_UNSIGNABLE_H
#define OTAFORGE_RESIGN_UNSIGNABLE_H

#include "model/build.h"
#include "sign/key_store.h"

/*
 * Refuses verity, AVB, A/B, APEX files other than those that `keys` calls presigned, and file
 * system images that hold keys and cannot be built again.
 */
bool check_all_is_signable(const struct build *build, const struct props *keys,
                           const struct runtime *runtime, struct err *err);
/*
 * Looks at boot and recovery images that are not built from the tree. Unless `trusted` is NULL, one
 * that holds other keys than those is an error.
 */
bool check_prebuilt_boot_images(const struct build *build, const struct key_store *trusted,
                                const struct runtime *runtime, struct err *err);

#endif
