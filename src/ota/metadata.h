/* What a package says of itself and its builds, in META-INF/com/android/metadata. */
#ifndef OTAFORGE_OTA_METADATA_H
#define OTAFORGE_OTA_METADATA_H

#include "ota/job.h"

#define METADATA_ENTRY "META-INF/com/android/metadata"
#define METADATA_PROTO_ENTRY METADATA_ENTRY ".pb"

/* Sets the keys that say which builds and devices the package is for. */
void metadata_add_builds(const struct ota_job *job, struct props *metadata);
/* Whether the new build has an older security patch level than the old. */
bool lowers_patch_level(const struct ota_job *job);

/* Writes the entries. Call it when the planner is done. */
bool write_metadata(const struct ota_job *job, struct zipwriter *writer, struct err *err);

#endif
