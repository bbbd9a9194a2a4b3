/* recovery/root, and system/etc/recovery-resource.dat, which repeats its res/. */
#ifndef OTAFORGE_STAGE_RECOVERY_ROOT_H
#define OTAFORGE_STAGE_RECOVERY_ROOT_H

#include "stage/staging.h"

/* Call it once root/ and the properties are planned. */
bool stage_recovery_root(struct staging *staging, struct err *err);

#endif
