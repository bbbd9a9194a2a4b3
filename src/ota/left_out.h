/* Warnings about the images of a build that its package does not install. */
#ifndef OTAFORGE_OTA_LEFT_OUT_H
#define OTAFORGE_OTA_LEFT_OUT_H

#include "ota/job.h"

/* Call it when the script is finished, and before the extensions stop. */
bool warn_of_left_out_images(const struct ota_job *job, struct err *err);

#endif
