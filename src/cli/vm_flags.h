/* The flags that run a package in the virtual machine. */
#ifndef OTAFORGE_CLI_VM_FLAGS_H
#define OTAFORGE_CLI_VM_FLAGS_H

#include "cli/command.h"
#include "verify/vm/vm.h"

extern const struct flag VM_FLAGS[];

/* With --vm, it fails at once if the virtual machine is not set up. */
bool read_vm_flags(struct call *call, struct vm_options *options, struct err *err);

#endif
