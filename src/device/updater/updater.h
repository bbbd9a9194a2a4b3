/* The updater: reads a package's script, and runs it on a device. */
#ifndef OTAFORGE_DEVICE_UPDATER_UPDATER_H
#define OTAFORGE_DEVICE_UPDATER_UPDATER_H

#include "device/device.h"
#include "device/fault.h"
#include "device/simulation.h"

/* Parses the script and finds its functions. False if the updater would refuse to start. */
bool updater_load(struct simulation *simulation, struct fault_list *faults);

/* Set `is_observed`, and zero the rest. */
struct installation {
    bool is_observed; /* only then are notes made, and the last two lists filled */
    unsigned reboots;
    struct fault abort;        /* has a message if the script did not run to its end */
    struct fault_list strays;  /* writes that missed their partition, and missing programs */
    struct fault_list ignored; /* writes that failed, and whose result the script did not check */
};

#define SCOPED_INSTALLATION SCOPED(installation_free) struct installation

void installation_free(struct installation *installation);

/* Starts recovery and runs the script, again after each reboot_now. False if it aborts. */
bool updater_install(struct simulation *simulation, struct device *device,
                     struct installation *installation);

#endif
