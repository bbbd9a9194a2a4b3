/* Cuts the power of the simulated device while the updater writes. */
#ifndef OTAFORGE_DEVICE_UPDATER_CUTS_H
#define OTAFORGE_DEVICE_UPDATER_CUTS_H

#include "device/installer.h"
#include "device/simulation.h"

/*
 * After each write the power is cut once with every change kept, and again for other file systems
 * that lose what they have not committed. A sample is spread evenly over each kind of write.
 */
void updater_install_with_cuts(struct simulation *simulation, struct cut_series *series);

#endif
