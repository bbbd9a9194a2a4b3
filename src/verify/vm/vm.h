/* The installer that runs a package's own update-binary, in a virtual machine and nowhere else. */
#ifndef OTAFORGE_VERIFY_VM_VM_H
#define OTAFORGE_VERIFY_VM_VM_H

#include "device/installer.h"
#include "device/simulation.h"

/* For the cuts in one series, unless the user gives a number. Each takes a start of the guest. */
#define VM_DEFAULT_CUTS 12

struct vm_options {
    unsigned time_limit; /* seconds for one start of the guest; 0 goes by the package's size */
};

/*
 * The simulation, whose script is loaded, owns the installer. A failure of the host, such as of
 * qemu, breaks the simulation's blob store.
 */
struct installer vm_installer(struct simulation *simulation, const struct vm_options *options);
/* Why the package's update-binary cannot run in the guest, or NULL. */
char *vm_check_updater(struct simulation *simulation);

#endif
