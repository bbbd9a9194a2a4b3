/* The guest's root file system: recovery's ramdisk, the updater, and the guest's own files. */
#ifndef OTAFORGE_VERIFY_VM_INITRAMFS_H
#define OTAFORGE_VERIFY_VM_INITRAMFS_H

#include "model/build.h"
#include "verify/vm/layout.h"

#define GUEST_INIT_PATH "/otaforge/init"
/* init.sh mounts the second disk, and gives the updater this file on it. */
#define GUEST_PACKAGE_NAME "package.zip"

struct initramfs_request {
    const char *guest_files; /* their directory */
    const struct layout *layout;
    const struct build *recovery; /* whose ramdisk it starts from; may be NULL */
    const struct props *props;
    struct span updater;
    const struct release *release; /* of the updater; may be NULL */
};

/* Opens `file`. Close it even after a failure. */
bool initramfs_make(struct storage *file, const struct initramfs_request *request, struct err *err);

#endif
