/* The package may lie on /data: in the user's storage, or as the blocks that uncrypt listed. */
#ifndef OTAFORGE_DEVICE_UPDATER_PACKAGE_USE_H
#define OTAFORGE_DEVICE_UPDATER_PACKAGE_USE_H

#include "device/updater/functions.h"

/* For a function that has erased the whole partition. */
void package_use_note_erasure(const struct invocation *call,
                              const struct device_partition *partition);
/*
 * For a function that needs the package. After /data was erased, that is a fault of a package that
 * may be downloaded there, and a note for any other.
 */
void package_use_check(const struct invocation *call);

#endif
