/* Makes sure that each partition of the target was compared, or is named as not checked. */
#ifndef OTAFORGE_VERIFY_COVERAGE_H
#define OTAFORGE_VERIFY_COVERAGE_H

#include "device/provision.h"
#include "verify/compare.h"

struct coverage {
    struct comparison *comparison;
    struct build_pair builds;
    struct device *wanted;
    const struct device *found;
    const char *why_recovery_stays; /* NULL if the first boot or the package must write it */
    struct strings *not_checked;    /* gets a phrase for each partition that was not compared */
};

/* Compares the devices, and also the images that hooks or --install_image write. */
void compare_all_partitions(const struct coverage *job);

#endif
