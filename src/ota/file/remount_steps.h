/*
 * The updater renames a patched file into place without a sync. If the source is gone by then, the
 * next change to /cache or to the source's partition may reach the flash first, and a power cut
 * leaves neither version. Edify has no sync(), so the script unmounts and mounts the partition.
 */
#ifndef OTAFORGE_OTA_FILE_REMOUNT_STEPS_H
#define OTAFORGE_OTA_FILE_REMOUNT_STEPS_H

#include "ota/file/plan.h"

/* The partition of a file that has just been patched. */
void script_remount(struct ota_job *job, const struct item *patched);
/* Remounts only if the patch at `index` needs it. Call script_end_remounts after the last. */
void script_remount_after_patch(struct ota_job *job, const struct item_list *patched, size_t index);
void script_end_remounts(struct ota_job *job, const struct item_list *patched);

#endif
