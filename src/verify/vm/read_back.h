/* Reads the guest's disk back into a simulated device, which the usual comparison then judges. */
#ifndef OTAFORGE_VERIFY_VM_READ_BACK_H
#define OTAFORGE_VERIFY_VM_READ_BACK_H

#include "device/fault.h"
#include "verify/vm/disk.h"
#include "verify/vm/layout.h"

/* What makes a partition nearly full. It is not read back. */
#define FILLER_NAME "otaforge-filler"

struct read_back {
    struct simulation *simulation;
    const struct layout *layout;
    const struct script_needs *needs;
    const struct disk *disk; /* it must stay open, and in place, while the device is used */
    uint64_t start_time;     /* a file system with a later mount was mounted by the guest */
    /* For a second run, whose script may have hashed those blocks and found them right. */
    bool takes_blank_blocks_as_zeros;
};

/*
 * Replaces each partition of `device` that the guest changed. False, with `fault` set, if the guest
 * left a file system or the table in super damaged.
 */
bool read_back_device(const struct read_back *job, struct device *device, struct fault *fault);

#endif
