/* Making a package in memory, and installing it on the simulated device. */
#ifndef OTAFORGE_TESTS_SUPPORT_SIMULATE_H
#define OTAFORGE_TESTS_SUPPORT_SIMULATE_H

#include "ota/ota.h"

/*
 * With no `old` the package is a full one. The power is cut at every write. Unless `package` is
 * NULL, it gets the zip.
 */
bool package_installs(struct build *new, struct build *old, const struct ota_options *options,
                      struct buffer *package, struct err *err);

#endif
