/* The steps of a script that check and update partitions by blocks. */
#ifndef OTAFORGE_OTA_BLOCK_PARTITION_STEPS_H
#define OTAFORGE_OTA_BLOCK_PARTITION_STEPS_H

#include "ota/block/block_package.h"

/* These two change nothing. They accept an update that is finished, or that can be resumed. */
void script_check_stash_room(const struct block_package *package);
void script_check_partition(const struct block_package *package,
                            const struct block_partition *partition);

void script_unmount_partition(const struct block_package *package,
                              const struct block_partition *partition);
/* Also checks the result. `share` is of the progress bar. */
void script_update_partition(const struct block_package *package,
                             const struct block_partition *partition, double share);

#endif
