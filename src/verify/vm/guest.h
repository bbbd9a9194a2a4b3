/* One start of the virtual machine, which runs init.sh and powers off. */
#ifndef OTAFORGE_VERIFY_VM_GUEST_H
#define OTAFORGE_VERIFY_VM_GUEST_H

#include "base/process.h"

struct guest_request {
    const char *kernel;
    const struct storage *initramfs;
    const struct storage *package_disk;
    const struct storage *disk;
    const struct storage *write_log;
    const char *settings; /* for init.sh: "NAME=VALUE NAME=VALUE" */
    unsigned time_limit;  /* seconds */
};

enum guest_end {
    GUEST_FINISHED,
    GUEST_RESTARTS,
    GUEST_TIMED_OUT,
    GUEST_CRASHED, /* after the updater started */
};

/* Empty when zeroed. */
struct guest_report {
    enum guest_end end;
    unsigned status;    /* the updater's, as a shell gives it */
    struct strings log; /* the last lines that the updater printed */
    struct strings
        missing; /* paths in /proc, /sys and /dev that it spoke of, and the guest lacks */
    bool used_own_mke2fs;
    bool lacked_program; /* for run_program */
};

#define SCOPED_GUEST_REPORT SCOPED(guest_report_free) struct guest_report

/* Close `guest` even after a failure. */
bool guest_start(struct process *guest, const struct guest_request *request, struct err *err);
/* Fails if qemu does, or if the guest does not get as far as its work. */
bool guest_wait(struct process *guest, struct guest_report *report, struct err *err);
void guest_report_free(struct guest_report *report);

#endif
