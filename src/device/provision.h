/* Sets up a device, and what the simulation knows, from builds. Either build may be NULL. */
#ifndef OTAFORGE_DEVICE_PROVISION_H
#define OTAFORGE_DEVICE_PROVISION_H

#include "device/device.h"
#include "device/simulation.h"

/* What /data and a blank device's /system hold, so that a package that does not clear them shows.
 */
#define EARLIER_FILE_NAME "file-of-an-earlier-build"

/* Where ext4 counts its mounts, in block 0. Even a read-only mount may change it. */
#define EXT_MOUNT_COUNT_OFFSET 0x434

struct build_pair {
    const struct build *source;
    const struct build *target;
};

/* Fills in the board, the properties and the boot images. */
bool provision_simulation(struct simulation *simulation, struct build_pair builds, struct err *err);
/* The device that the package meets: it holds the source, or is blank. */
bool provision_old_device(struct simulation *simulation, struct build_pair builds,
                          struct device *device, struct err *err);
/* A device that holds the target, to compare with. */
bool provision_new_device(struct simulation *simulation, struct build_pair builds,
                          struct device *device, struct err *err);

#endif
