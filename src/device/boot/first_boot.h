/* Android's first start after an update, at which install-recovery.sh rebuilds recovery. */
#ifndef OTAFORGE_DEVICE_BOOT_FIRST_BOOT_H
#define OTAFORGE_DEVICE_BOOT_FIRST_BOOT_H

#include "device/device.h"
#include "device/fault.h"
#include "device/simulation.h"

enum first_boot {
    FIRST_BOOT_FAILED,
    FIRST_BOOT_NO_SCRIPT, /* or none that calls applypatch */
    FIRST_BOOT_UNKNOWN_SCRIPT,
    FIRST_BOOT_RECOVERY_WAS_CURRENT,
    FIRST_BOOT_REBUILT_RECOVERY,
};

/* `script_path` is where init looks for the script; with NULL, each usual place is tried. */
enum first_boot first_boot_run(struct simulation *simulation, struct device *device,
                               const char *script_path, struct fault *failure);

#endif
