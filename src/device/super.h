/* The table of dynamic partitions in the super partition. */
#ifndef OTAFORGE_DEVICE_SUPER_H
#define OTAFORGE_DEVICE_SUPER_H

#include "device/device.h"
#include "model/props.h"

/* Sets up the groups and partitions that a misc_info.txt lists, all still of size 0. */
bool super_lay_out(struct device *device, const struct props *settings, struct err *err);
/* Adds a partition of size 0 to the default group, unless super has one of that name. */
void super_ensure_partition(struct device *device, const char *name);
/* Applies a dynamic_partitions_op_list, whole or not at all. The error gives the line. */
bool super_apply(struct device *device, const char *operations, struct err *err);
/* NULL if there is none of that name. */
struct device_partition *super_find_partition(struct device *device, const char *name);
struct partition_group *super_find_group(const struct device *device, const char *name);

#endif
