/* Compares a device with the one that it should equal. */
#ifndef OTAFORGE_VERIFY_COMPARE_H
#define OTAFORGE_VERIFY_COMPARE_H

#include "device/device.h"
#include "device/fault.h"
#include "device/simulation.h"

struct comparison {
    struct simulation *simulation;
    struct fault_list *faults;
    /*
     * The wanted device holds a build: only the build's partitions count, and only as far as this
     * release's packages can set them. Otherwise it is the result of another installation.
     */
    bool is_with_build;
    const struct build *build; /* that build, or NULL */
    bool checks_labels;
    bool checks_vendor;
    /* On the device; may be NULL. They may be there though the build lacks them. */
    const char *recovery_payload;
    const char *recovery_script;
    /* The build did not store the two, so any bytes will do that rebuild recovery. */
    bool recovery_pair_may_differ;

    /* What was compared, and what could not be. */
    size_t paths;
    size_t images;
    size_t labels_left_to_device;
    size_t symlinks_with_other_label; /* before Android 5.0, no script can set it */
};

void compare_devices(struct comparison *comparison, const struct device *wanted,
                     const struct device *found);

#endif
