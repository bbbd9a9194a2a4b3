/* Which partitions the device checks by verity or AVB. */
#ifndef OTAFORGE_MODEL_PARTITIONS_VERIFICATION_H
#define OTAFORGE_MODEL_PARTITIONS_VERIFICATION_H

#include "model/build.h"

/* Sets `verification` and `verification_cause` in each row of the build's partitions. */
bool build_find_verification(struct build *build, struct err *err);
/* "verity" or "AVB". */
const char *verification_name(enum verification verification);

#endif
