/* Cuts the power of the virtual machine. */
#ifndef OTAFORGE_VERIFY_VM_CUTS_H
#define OTAFORGE_VERIFY_VM_CUTS_H

#include "verify/vm/machine.h"

/* False only on a failure of the host. */
bool vm_install_with_cuts(struct machine *machine, struct cut_series *series, struct err *err);

#endif
