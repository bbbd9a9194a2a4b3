/* Writing partitions that hold an image and no file system, such as boot. */
#ifndef OTAFORGE_OTA_RAW_PARTITIONS_H
#define OTAFORGE_OTA_RAW_PARTITIONS_H

#include "model/board.h"
#include "ota/job.h"

/* Whether the updater has patch_partition and its check, in place of apply_patch. */
bool has_patch_partition(const struct ota_job *job);
/* Fails if the updater would not find the partition by the device that its fstab row names. */
bool check_updater_finds(const struct ota_job *job, const struct volume *volume, struct err *err);

/* Whether applypatch can read it, to check or to patch it. */
bool is_readable_by_applypatch(const struct volume *volume);
/* Adds the expression "EMMC:device:size:sha1", by which applypatch names an image. */
void script_add_image_name(struct ota_job *job, const struct volume *volume, uint64_t size,
                           const char *sha1);

/* Adds steps that write an entry of the package, and read it back. */
bool script_write_entry(struct ota_job *job, const struct volume *volume, const char *entry_name,
                        struct err *err);
/* The same, but first adds the entry if it is missing. That borrows `image` for the job. */
bool script_write_partition(struct ota_job *job, const struct volume *volume,
                            const char *entry_name, struct span image, struct err *err);
/* Writes an entry to a partition that only the board's updater knows, and cannot read back. */
void script_write_named_partition(struct ota_job *job, const struct board *board, const char *name,
                                  const char *entry_name);

#endif
