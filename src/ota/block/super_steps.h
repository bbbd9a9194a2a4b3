/* The step of a script that lays out the dynamic partitions. */
#ifndef OTAFORGE_OTA_BLOCK_SUPER_STEPS_H
#define OTAFORGE_OTA_BLOCK_SUPER_STEPS_H

#include "ota/block/block_package.h"

/* Adds nothing if the build has no dynamic partitions, or if they stay as they are. */
bool script_lay_out_dynamic_partitions(const struct block_package *package, struct err *err);

#endif
