/* What all runs of one package in the virtual machine share. */
#ifndef OTAFORGE_VERIFY_VM_MACHINE_H
#define OTAFORGE_VERIFY_VM_MACHINE_H

#include "verify/vm/disk.h"
#include "verify/vm/layout.h"
#include "verify/vm/vm.h"

enum recovery_version {
    RECOVERY_OLD,
    RECOVERY_NEW,
    RECOVERY_VERSION_COUNT
};

/* Set the first two, and zero the rest. */
struct machine {
    struct simulation *simulation;
    unsigned time_limit;

    /* By machine_prepare. */
    bool is_prepared;
    uint64_t start_time;
    char *guest_files;
    struct script_needs needs;
    struct layout layout;
    struct disk package_disk;
    struct storage ramdisks[RECOVERY_VERSION_COUNT]; /* made when first needed */
};

void machine_free(struct machine *machine);
/*
 * Plans the disk for this device, and adds to it the partitions that only the script names. Later
 * devices must be like it. Sets `needs.obstacle` if the guest cannot run the package.
 */
bool machine_prepare(struct machine *machine, struct device *device, struct err *err);
/* The build whose recovery that is, or NULL. */
const struct build *machine_recovery_build(const struct machine *machine,
                                           enum recovery_version version);
/* NULL on a failure. */
const struct storage *machine_ramdisk(struct machine *machine, enum recovery_version version,
                                      struct err *err);

#endif
