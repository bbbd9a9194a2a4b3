/* Says in words how a start of the guest ended. */
#ifndef OTAFORGE_VERIFY_VM_OUTCOME_H
#define OTAFORGE_VERIFY_VM_OUTCOME_H

#include "verify/vm/guest.h"
#include "verify/vm/machine.h"

/* Sets the installation's `abort`, `obstacle` and `doubt`, and makes its notes. */
void outcome_record(const struct machine *machine, const struct guest_report *report,
                    struct installation *installation);

#endif
