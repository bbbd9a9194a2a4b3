/* Cuts the power during an installation, installs again, and compares with an undisturbed one. */
#ifndef OTAFORGE_VERIFY_POWER_CUTS_H
#define OTAFORGE_VERIFY_POWER_CUTS_H

#include "device/device.h"
#include "device/fault.h"
#include "device/simulation.h"

/* Set the first five, and zero the rest. */
struct cut_series {
    struct simulation *simulation;
    const struct device *before;
    const struct device *after; /* what an undisturbed installation leaves */
    bool is_nearly_full;
    size_t limit; /* with more writes than this, an even sample of each kind is cut */

    size_t writes;
    size_t cuts;
    size_t failed_cuts;
    struct fault_list faults; /* each cause once */
};

void cut_series_run(struct cut_series *series);

/* Installs on `device`, and compares it with `wanted`. False, with the first fault, if unequal. */
bool install_and_compare(struct simulation *simulation, struct device *device,
                         const struct device *wanted, struct fault *fault);

#endif
