/*
 * A two-step package installs the new recovery first, and the rest under it. The script runs three
 * times, and the misc partition tells it which run it is in:
 *
 *   1/3  checks the device, writes recovery into boot, and restarts into that
 *   2/3  writes recovery into its own partition, and restarts into that
 *   3/3  installs
 *
 * For any other package, these functions do nothing.
 */
#ifndef OTAFORGE_OTA_TWO_STEP_H
#define OTAFORGE_OTA_TWO_STEP_H

#include "ota/job.h"

/* Whether the builds allow it. Call it once the boot images are made. */
bool check_two_step(const struct ota_job *job, struct err *err);

/* The checks of the installed build go between these two, and the installation after them. */
bool script_begin_first_stage(struct ota_job *job, struct err *err);
bool script_end_first_stage(struct ota_job *job, struct err *err);
void script_end_last_stage(struct ota_job *job);

#endif
