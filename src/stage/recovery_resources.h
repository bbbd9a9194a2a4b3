/* Recovery's res/, and the zip of it that the system keeps. */
#ifndef OTAFORGE_STAGE_RECOVERY_RESOURCES_H
#define OTAFORGE_STAGE_RECOVERY_RESOURCES_H

#include "stage/staging.h"

/* The common resources, the font, and over them the device's own. */
bool stage_recovery_resources(struct staging *staging, struct err *err);
/* system/etc/recovery-resource.dat. Call it once res/ is complete. */
bool stage_resource_zip(struct staging *staging, struct err *err);

#endif
