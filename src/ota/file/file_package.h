/* File-based packages, full and incremental. */
#ifndef OTAFORGE_OTA_FILE_FILE_PACKAGE_H
#define OTAFORGE_OTA_FILE_FILE_PACKAGE_H

#include "ota/job.h"

/* Fills the job's script and entries. */
bool plan_file_package(struct ota_job *job, struct err *err);

#endif
