/* Builds that are shared by several brands, whose names lie in /oem/oem.prop on the device. */
#ifndef OTAFORGE_OTA_OEM_H
#define OTAFORGE_OTA_OEM_H

#include "ota/job.h"

/* Adds the key=value lines of a file on the host. */
bool read_props_file(const char *path, struct props *props, struct err *err);

/* The properties that a build leaves to the OEM, or NULL. */
const char *build_oem_properties(const struct build *build);
/* For such a build, adds the first OEM file's values to `props`, and the fingerprint they make. */
bool oem_add_names(const struct build *build, const struct ota_options *options,
                   struct props *props, struct err *err);
/* Each of the new build's OEM properties must have the value that one of the files gives. */
bool script_check_oem(struct ota_job *job, struct err *err);

#endif
