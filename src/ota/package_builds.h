/* What a package needs of its builds, before it is planned. */
#ifndef OTAFORGE_OTA_PACKAGE_BUILDS_H
#define OTAFORGE_OTA_PACKAGE_BUILDS_H

#include "ota/ota.h"

/* By the flags, the release, the updater, and whether the device checks a hash tree. `old` may be
 * NULL. */
bool package_uses_blocks(const struct ota_options *options, const struct build *new,
                         const struct build *old);
/* Call it before ota_write_package. `old` may be NULL. */
bool assemble_for_package(struct build *new, struct build *old, const struct ota_options *options,
                          const struct runtime *runtime, struct err *err);

#endif
