/* What a package's script needs of the guest, read from its text before anything runs. */
#ifndef OTAFORGE_VERIFY_VM_NEEDS_H
#define OTAFORGE_VERIFY_VM_NEEDS_H

#include "device/device.h"
#include "device/simulation.h"

/* Empty when zeroed. */
struct script_needs {
    struct strings formatted; /* the device nodes that it formats, */
    struct strings updated;   /* and those that it updates by blocks */
    uint64_t largest_format;  /* the size that it asks of a file system */
    struct strings vendor_functions;
    bool has_super;
    char *obstacle; /* what the guest lacks, so that the script cannot work there; or NULL */
    char *doubt;    /* what the guest lacks that may or may not matter; or NULL */
};

void script_needs_free(struct script_needs *needs);
/* Also gives `device` each partition that the script names and the fstab does not list. */
void script_needs_read(struct script_needs *needs, const struct simulation *simulation,
                       struct device *device);

/* Whether the guest's kernel mounts this type. NULL is a type that nobody has named. */
bool guest_mounts(const char *fs_type);

#endif
