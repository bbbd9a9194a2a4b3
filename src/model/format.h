/*
 * The format mark of a target-files zip. Devices hold the images that an earlier otaforge made from
 * a zip, so a correction that changes an image's bytes applies only to builds that it never made.
 */
#ifndef OTAFORGE_MODEL_FORMAT_H
#define OTAFORGE_MODEL_FORMAT_H

#include "model/build.h"

/* The setting in misc_info.txt, and the value that otaforge writes. Without it, the format is 1. */
#define FORMAT_SETTING "otaforge_format"
#define FORMAT_CURRENT "2"

/* Refuses a mark that is no number, or that a later otaforge wrote. */
bool build_check_format(const struct build *build, struct err *err);
bool build_has_format_mark(const struct build *build);
/* Whether the build has the mark, or is of a release that otaforge refused before the mark. */
bool build_gets_corrected_bytes(const struct build *build);

#endif
