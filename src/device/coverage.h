/* Makes sure that each partition of the target was compared, or is named as not checked. */
#ifndef OTAFORGE_DEVICE_COVERAGE_H
#define OTAFORGE_DEVICE_COVERAGE_H

#include "device/compare.h"
#include "device/provision.h"

/*
 * Call it after compare_devices. It compares the images that hooks or --install_image write, and
 * adds a phrase to `not_checked` for each partition that is still not compared.
 */
void compare_remaining_partitions(struct comparison *comparison, struct build_pair builds,
                                  const struct device *wanted, const struct device *found,
                                  struct strings *not_checked);

#endif
