/* Judges installations that are repeated, or that lose power, by an undisturbed one. */
#ifndef OTAFORGE_VERIFY_POWER_CUTS_H
#define OTAFORGE_VERIFY_POWER_CUTS_H

#include "device/installer.h"
#include "device/simulation.h"

/* Set the first three, and of `series` the device, whether it is full, and the limit. */
struct cut_check {
    struct simulation *simulation;
    const struct installer *installer;
    const struct device *after; /* what an undisturbed installation leaves */
    struct cut_series series;

    size_t cuts;
    size_t failed_cuts;
    struct fault_list faults; /* each cause once */
};

void cut_check_run(struct cut_check *check);

/* False, with the first fault, if the installation aborted or left another device than `wanted`. */
bool trial_ends_as(struct simulation *simulation, const struct cut_trial *trial,
                   const struct device *wanted, struct fault *fault);

#endif
