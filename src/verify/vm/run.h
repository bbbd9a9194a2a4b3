/* One installation in the virtual machine, from a disk to a device, with each restart. */
#ifndef OTAFORGE_VERIFY_VM_RUN_H
#define OTAFORGE_VERIFY_VM_RUN_H

#include "verify/vm/guest.h"
#include "verify/vm/machine.h"
#include "verify/vm/write_log.h"

/* Set `machine`, open `disk`, and zero the rest. It must not move once it has started. */
struct vm_run {
    struct machine *machine;
    struct disk disk;
    bool lost_power; /* during an earlier run on this disk */

    struct process guest;
    struct write_log log;
};

#define SCOPED_VM_RUN SCOPED(vm_run_free) struct vm_run

void vm_run_free(struct vm_run *run);

/* These are false only on a failure of the host. Several runs may go on side by side. */
bool vm_run_start(struct vm_run *run, struct err *err);
/* Waits for the end. `device` is what the disk held, and gets what it holds now, which it borrows.
 */
bool vm_run_finish(struct vm_run *run, struct device *device, struct installation *installation,
                   struct err *err);

/* Has the guest fill the partitions that hold a build's files, until `free_bytes` are left. */
bool vm_fill_disk(struct machine *machine, struct disk *disk, const struct device *device,
                  uint64_t free_bytes, struct err *err);

#endif
