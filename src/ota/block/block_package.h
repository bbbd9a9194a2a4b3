/* Planning a block-based package: which partitions it writes, and with what. */
#ifndef OTAFORGE_OTA_BLOCK_BLOCK_PACKAGE_H
#define OTAFORGE_OTA_BLOCK_BLOCK_PACKAGE_H

#include "ota/block/dynamic_partitions.h"
#include "ota/block/partition_update.h"
#include "ota/job.h"

struct block_partition {
    char *name;
    const char *device; /* NULL for a dynamic partition */
    bool has_old_image;
    bool was_ext4;
    bool shrinks; /* so it is updated before the partitions are laid out anew */
    struct partition_image image;
    struct partition_update update;
    char *list_entry;
    char *new_entry;
    char *patch_entry;
};

/* Empty when zeroed. The job's entries borrow from it until the package is written. */
struct block_package {
    struct ota_job *job;
    struct block_rules rules;
    struct dynamic_layout old_layout;
    struct dynamic_layout new_layout;
    LIST(struct block_partition) partitions;
};

#define SCOPED_BLOCK_PACKAGE SCOPED(block_package_free) struct block_package

/* Fills in the job's script and entries. Free `package` even after a failure. */
bool plan_block_package(struct block_package *package, struct ota_job *job, struct err *err);
void block_package_free(struct block_package *package);

#endif
