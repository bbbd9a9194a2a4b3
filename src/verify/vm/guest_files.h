/* The guest's kernel, its modules and busybox, which lie in the user's cache. */
#ifndef OTAFORGE_VERIFY_VM_GUEST_FILES_H
#define OTAFORGE_VERIFY_VM_GUEST_FILES_H

#include "base/runtime.h"

#define QEMU_PROGRAM "qemu-system-aarch64"
#define GUEST_KERNEL_NAME "kernel"
#define GUEST_BUSYBOX_NAME "busybox"

/* Each is NAME.ko, unless the kernel has it built in. The list ends with NULL. */
extern const char *const GUEST_MODULES[];

/* $XDG_CACHE_HOME/otaforge/vm, else ~/.cache/otaforge/vm. NULL on a failure. */
char *guest_files_directory(struct err *err);
/* Fails, saying what to run, unless qemu and those files are there. */
bool guest_files_check(struct err *err);
/* Has apt fetch them. `sources` is a sources list to use in place of the system's, or NULL. */
bool guest_files_fetch(const char *sources, const struct runtime *runtime, struct err *err);

#endif
