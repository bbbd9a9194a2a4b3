/*
 * The ways in which a script names a partition. Where an fstab need not list it, or none is known,
 * naming a partition brings it into being.
 */
#ifndef OTAFORGE_DEVICE_UPDATER_PARTITION_NAMES_H
#define OTAFORGE_DEVICE_UPDATER_PARTITION_NAMES_H

#include "device/device.h"
#include "device/simulation.h"

#define MAPPER_DIRECTORY "/dev/block/mapper/"

/* What open() reaches. NULL if the path is not a device's. */
struct device_partition *partition_at_path(struct device *device, const char *path);
/* What mount() and format() reach. `mount_point` may be NULL. */
struct device_partition *partition_for_file_system(struct device *device, const char *medium,
                                                   const char *location, const char *mount_point);
/* What write_raw_image() reaches. */
struct device_partition *partition_by_raw_name(const struct simulation *simulation,
                                               struct device *device, const char *name);
/* What "EMMC:location" or "MTD:location" reaches in applypatch. */
struct device_partition *partition_for_applypatch(const struct simulation *simulation,
                                                  struct device *device, const char *medium,
                                                  const char *location);

#endif
