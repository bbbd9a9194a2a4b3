/* What a package says of itself and its builds, in META-INF/com/android/metadata. */
#ifndef OTAFORGE_OTA_METADATA_H
#define OTAFORGE_OTA_METADATA_H

#include "ota/job.h"

/* ro.product.device, or what stands for it in this build. */
bool build_device_name(const struct build *build, const char **name, struct err *err);
bool build_timestamp(const struct build *build, uint64_t *timestamp, struct err *err);
/* Whether the new build has an older security patch level than the old. */
bool lowers_patch_level(const struct ota_job *job);

/* Writes the entries. Call it when the planner is done. */
bool write_metadata(const struct ota_job *job, struct zipwriter *writer, struct err *err);

#endif
