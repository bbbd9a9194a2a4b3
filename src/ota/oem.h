/* Builds that are shared by several brands, whose names lie in /oem/oem.prop on the device. */
#ifndef OTAFORGE_OTA_OEM_H
#define OTAFORGE_OTA_OEM_H

#include "ota/job.h"

/* The properties that a build leaves to the OEM, or NULL. */
const char *build_oem_properties(const struct build *build);
/* Gives such a build the device name and the fingerprint that the first OEM file makes. */
bool oem_name_build(struct build *build, const struct ota_options *options, struct err *err);
/* Each of the new build's OEM properties must have the value that one of the files gives. */
bool script_check_oem(struct ota_job *job, struct err *err);

#endif
