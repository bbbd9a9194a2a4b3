/* The steps that file-based and block-based scripts share. Each checks what can fail silently. */
#ifndef OTAFORGE_OTA_SCRIPT_STEPS_H
#define OTAFORGE_OTA_SCRIPT_STEPS_H

#include "ota/job.h"

/* Where the updater keeps the source of the patch under way, when it must. */
#define SAVED_SOURCE "/cache/saved.file"

/* The device's name or OEM properties, a full package's date, a ROM's checks, and the hooks'. */
bool script_check_device(struct ota_job *job, struct err *err);
void script_print_builds(struct ota_job *job);
/* For `job->cache_needed`. */
void script_check_cache(struct ota_job *job);

/* A row of the installed build's fstab. "/system" also finds a system that is the root. */
bool script_find_volume(const struct ota_job *job, const char *mount_point,
                        const struct volume **volume, struct err *err);
/* Whether its device's name needs the running slot's suffix. `volume` may be NULL. */
bool volume_has_slots(const struct ota_job *job, const struct volume *volume);
/* These three add an expression: `name` with that suffix, the volume's device, and its mount. */
void script_add_slotted(struct ota_job *job, const struct volume *volume, const char *name);
void script_add_device(struct ota_job *job, const struct volume *volume);
void script_add_mount_call(struct ota_job *job, const struct volume *volume,
                           const char *mount_point);

/* These three go by the installed build's fstab. The first two unmount it if it is mounted. */
bool script_format(struct ota_job *job, const char *mount_point, struct err *err);
bool script_mount(struct ota_job *job, const char *mount_point, struct err *err);
void script_unmount(struct ota_job *job, const char *mount_point);
void script_unmount_if_mounted(struct ota_job *job, const char *mount_point);

/* Else it has set_perm. From Android 8 on, the stock updater has neither, and LineageOS's this. */
bool has_set_metadata(const struct ota_job *job);

/* These two add nothing unless the options ask for it. */
bool script_add_extra(struct ota_job *job, struct err *err);
/* No later step may read the package, which may lie on /data. */
bool script_wipe_user_data(struct ota_job *job, struct err *err);

/* A stretch of the progress bar that moves with the bytes done. */
struct script_progress {
    struct edify_writer *script;
    uint64_t total;
    uint64_t done;
    unsigned step_shown;
};

struct script_progress script_progress_start(struct ota_job *job, double share, uint64_t total);
void script_progress_advance(struct script_progress *progress, uint64_t bytes);
/* A stretch that moves with the clock, for one long statement that writes `bytes`. */
void script_progress_timed(struct ota_job *job, double share, uint64_t bytes);

#endif
