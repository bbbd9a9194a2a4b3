/* Whether two builds allow a block package, and what their images must hold beforehand. */
#ifndef OTAFORGE_OTA_BLOCK_BLOCK_BUILDS_H
#define OTAFORGE_OTA_BLOCK_BLOCK_BUILDS_H

#include "ota/job.h"

/* `old` is the job's own. A build whose image is yet to be built gains a current recovery patch. */
bool prepare_block_builds(struct ota_job *job, struct build *old, struct err *err);
/* A finished image keeps the recovery patch that it has, even one for other boot images. */
bool warn_of_stale_recovery_patch(const struct ota_job *job, struct err *err);

#endif
