/* The updater: reads a package's script, and runs it on a device. */
#ifndef OTAFORGE_DEVICE_UPDATER_UPDATER_H
#define OTAFORGE_DEVICE_UPDATER_UPDATER_H

#include "device/installer.h"
#include "device/simulation.h"

/* Parses the script and finds its functions. False if the updater would refuse to start. */
bool updater_load(struct simulation *simulation, struct fault_list *faults);

/* Starts recovery and runs the script, again after each reboot_now. False if it aborts. */
bool updater_install(struct simulation *simulation, struct device *device,
                     struct installation *installation);

/* The model of the updater, for a simulation whose script is loaded. */
struct installer updater_installer(struct simulation *simulation);

#endif
