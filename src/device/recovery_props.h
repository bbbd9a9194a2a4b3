/* The properties that a running recovery has. */
#ifndef OTAFORGE_DEVICE_RECOVERY_PROPS_H
#define OTAFORGE_DEVICE_RECOVERY_PROPS_H

#include "device/simulation.h"
#include "model/build.h"

/* Those of its ramdisk, over those of build.prop, with what init derives from them. */
bool recovery_props_from_build(const struct build *build, struct props *props, struct err *err);
/* Those of a device that suits a package with this metadata. */
void recovery_props_from_metadata(const struct props *metadata, struct props *props);
/*
 * Gives the simulated recovery a name and a date that the script accepts. People change a ROM's
 * script and leave its metadata or build.prop as they were, and only the script decides.
 */
void recovery_props_suit_script(struct simulation *simulation);

#endif
