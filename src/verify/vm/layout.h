/* Where each partition of a device lies on the guest's disk. */
#ifndef OTAFORGE_VERIFY_VM_LAYOUT_H
#define OTAFORGE_VERIFY_VM_LAYOUT_H

#include "verify/vm/gpt.h"
#include "verify/vm/needs.h"

#define SUPER_NODE "/dev/block/by-name/super"
/*
 * What a dynamic partition gets whose size no build gives. On a phone it holds an earlier build,
 * and the updater crashes when it maps an empty one.
 */
#define UNKNOWN_DYNAMIC_SIZE 4096U

/* A partition of the disk. Its strings belong to the blob store. */
struct slice {
    struct disk_range range;
    const char *node;        /* may be NULL for one that only its mount point names */
    const char *mount_point; /* may be NULL */
    bool is_super;
};

/* Empty when zeroed. The guest numbers the slices from 1. */
struct layout {
    LIST(struct slice) slices;
    uint64_t disk_size;
    uint64_t held_bytes; /* what the device and the package hold together */
};

void layout_free(struct layout *layout);
/* Fails if the guest cannot have such a disk. */
bool layout_plan(struct layout *layout, const struct simulation *simulation,
                 const struct device *device, const struct script_needs *needs, struct err *err);

/* NULL for super. */
struct device_partition *slice_partition(const struct slice *slice, const struct device *device);
/* Its mount point if it has one, else its node. */
const char *slice_name(const struct slice *slice);

#endif
