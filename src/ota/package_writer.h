/* Turning a finished job into a signed zip that recovery can open. */
#ifndef OTAFORGE_OTA_PACKAGE_WRITER_H
#define OTAFORGE_OTA_PACKAGE_WRITER_H

#include "ota/job.h"

#define UPDATER_ENTRY "META-INF/com/google/android/update-binary"

/* Adds the script and the metadata to the job's entries, and writes them all. */
bool write_package(struct ota_job *job, struct storage *out, struct err *err);

#endif
