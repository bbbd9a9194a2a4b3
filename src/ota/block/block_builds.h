/* Warnings about the images from which a block package is made. */
#ifndef OTAFORGE_OTA_BLOCK_BLOCK_BUILDS_H
#define OTAFORGE_OTA_BLOCK_BLOCK_BUILDS_H

#include "ota/job.h"

void warn_of_made_old_image(const struct ota_job *job);
/* A finished image keeps the recovery patch that it has, even one for other boot images. */
bool warn_of_stale_recovery_patch(const struct ota_job *job, struct err *err);

#endif
