/* How boot gets from the old image to the new one. */
#ifndef OTAFORGE_OTA_BOOT_UPDATE_H
#define OTAFORGE_OTA_BOOT_UPDATE_H

#include "ota/job.h"

/* Nothing happens when it is zeroed. */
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

/*
 * Makes the patch, if that is the way, and notes its need of /cache. Proving that a device can
 * deflate the kernel takes one thread a long time, so the rest of the planning runs `meanwhile`.
 */
bool plan_boot_update(struct ota_job *job, struct boot_update *update, struct pool_task meanwhile,
                      struct err *err);
/* Comes before the first change. */
void script_check_boot(struct ota_job *job, const struct boot_update *update);
bool script_update_boot(struct ota_job *job, const struct boot_update *update, struct err *err);

#endif
