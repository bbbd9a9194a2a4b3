/* The updater that a package carries, and what its bytes allow the script to do. */
#ifndef OTAFORGE_OTA_PACKAGE_UPDATER_H
#define OTAFORGE_OTA_PACKAGE_UPDATER_H

#include "edify/parser.h"
#include "ota/job.h"

/* In these two, `old` may be NULL. */
const struct build *build_with_updater(const struct ota_options *options, const struct build *new,
                                       const struct build *old);
/* Whether it surely cannot install or update files, as from Android 8 on. */
bool updater_needs_blocks(const struct ota_options *options, const struct build *new,
                          const struct build *old);

/* Also corrects the release of `job->updater`, and refuses or names what that rules out. */
bool add_updater(struct ota_job *job, struct err *err);
/* Refuses a finished script that calls a function which the updater surely lacks. */
bool check_updater_runs(const struct ota_job *job, const struct edify_script *script,
                        struct err *err);

#endif
