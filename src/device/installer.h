/*
 * What installs a package: it is given the device before, and leaves the device after. The model of
 * the edify updater is one installer, and the virtual machine is another. An installer does not
 * judge its result. src/verify does, with one comparison for all.
 */
#ifndef OTAFORGE_DEVICE_INSTALLER_H
#define OTAFORGE_DEVICE_INSTALLER_H

#include "device/device.h"
#include "device/fault.h"

/* How one installation went. Set `is_observed`, and zero the rest. */
struct installation {
    bool is_observed; /* only then are notes made, and the last two lists filled */
    unsigned reboots;
    struct fault abort;        /* has a message if the updater did not run to its end */
    struct fault_list strays;  /* writes that missed their partition, and missing programs */
    struct fault_list ignored; /* writes that failed, and whose result the script did not check */
    /* Limits of the installer, which are no faults of the package. Each is NULL, or says what. */
    char *obstacle; /* the updater cannot run there */
    char *doubt;    /* it lacks something that the package may need, so a failure proves nothing */
};

#define SCOPED_INSTALLATION SCOPED(installation_free) struct installation

void installation_free(struct installation *installation);
/* False, with `abort` set, if there have been too many. */
bool installation_count_reboot(struct installation *installation);

/* One installation of a series, as it ended. */
struct cut_trial {
    const char *moment; /* "with the power cut after ..."; NULL if the power was not cut */
    const struct device *device;
    const struct installation *installation;
};

/* Installations that each lose power once, and then run again. The installer sets the last two. */
struct cut_series {
    const struct device *before;
    bool is_nearly_full;
    size_t limit; /* with more points than this, a sample of them is cut */
    /* Whether the device ended as it should. If one without a cut did not, no cut is made. */
    bool (*judge)(void *context, const struct cut_trial *trial);
    void *context;

    size_t points; /* the states in which a cut could leave the flash */
    size_t planned_cuts;
};

struct installer {
    void *state;
    /* Starts recovery and installs, again after each restart. False if the updater aborts. */
    bool (*install)(void *state, struct device *device, struct installation *installation);
    void (*install_with_cuts)(void *state, struct cut_series *series);
};

#endif
