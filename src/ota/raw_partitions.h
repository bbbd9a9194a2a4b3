/* Writing and patching partitions that hold an image and no file system, such as boot. */
#ifndef OTAFORGE_OTA_RAW_PARTITIONS_H
#define OTAFORGE_OTA_RAW_PARTITIONS_H

#include "build/board.h"
#include "ota/job.h"

/* Adds steps that write the entry and read it back. A new entry borrows `image` for the job. */
bool script_write_partition(struct ota_job *job, const struct volume *volume,
                            const char *entry_name, struct span image, struct err *err);
/* The same for a partition that only the board's updater knows, and cannot read back. */
void script_write_named_partition(struct ota_job *job, const struct board *board, const char *name,
                                  const char *entry_name, struct span image);

/* How boot gets from the old image to the new one. Nothing happens when it is zeroed. */
struct boot_update {
    enum {
        BOOT_KEPT,
        BOOT_WRITTEN,
        BOOT_PATCHED
    } kind;
    const struct volume *volume;
    struct hex_digest old_sha1;
    struct hex_digest new_sha1;
};

/* Makes the patch, if that is the way, and notes its need of /cache. */
bool plan_boot_update(struct ota_job *job, struct boot_update *update, struct err *err);
/* Comes before the first change. */
void script_check_boot(struct ota_job *job, const struct boot_update *update);
bool script_update_boot(struct ota_job *job, const struct boot_update *update, struct err *err);

#endif
