/* Writes a simulated device's partitions to the guest's disk. */
#ifndef OTAFORGE_VERIFY_VM_LAY_OUT_H
#define OTAFORGE_VERIFY_VM_LAY_OUT_H

#include "verify/vm/disk.h"
#include "verify/vm/layout.h"

/* Opens `disk`. Close it even after a failure. */
bool lay_out_device(struct disk *disk, const struct layout *layout, struct simulation *simulation,
                    const struct device *device, struct err *err);
/* Opens `disk` as an ext4 that holds only the package, under that name. */
bool lay_out_package(struct disk *disk, const char *name, const struct simulation *simulation,
                     struct err *err);

#endif
