/* Compares the blocks of two partitions. */
#ifndef OTAFORGE_DEVICE_COMPARE_BLOCKS_H
#define OTAFORGE_DEVICE_COMPARE_BLOCKS_H

#include "device/compare.h"

/* Where ext4 counts its mounts, in block 0. Even a read-only mount may change it. */
#define EXT_MOUNT_COUNT_OFFSET 0x434

/* Only the blocks that `wanted` knows count. */
void compare_blocks(struct comparison *comparison, const struct device_partition *wanted,
                    const struct device_partition *found);

#endif
