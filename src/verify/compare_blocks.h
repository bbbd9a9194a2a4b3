/* Compares the blocks of two partitions. */
#ifndef OTAFORGE_VERIFY_COMPARE_BLOCKS_H
#define OTAFORGE_VERIFY_COMPARE_BLOCKS_H

#include "verify/compare.h"

/* Only the blocks that `wanted` knows count. */
void compare_blocks(struct comparison *comparison, const struct device_partition *wanted,
                    const struct device_partition *found);

#endif
