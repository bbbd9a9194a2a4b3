/* Whether a package can format a partition, with which size, and when it may format /data. */
#ifndef OTAFORGE_OTA_FORMATTING_H
#define OTAFORGE_OTA_FORMATTING_H

#include "ota/job.h"

struct format_plan {
    int64_t size;          /* format()'s argument; 0 for the whole partition */
    bool runs_from_system; /* nothing may be mounted at /system */
};

/* Fails, saying why, if this updater cannot format the volume under the recovery that runs it. */
bool plan_format(const struct ota_job *job, const struct volume *volume, struct format_plan *plan,
                 struct err *err);

/*
 * The package may lie on /data. This looks in the script so far for a step of a hook or of -e that
 * formats it before the package is read. With -w that is an error, and otherwise a warning.
 */
bool check_data_outlasts_package(const struct ota_job *job, struct err *err);

#endif
