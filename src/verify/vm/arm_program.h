/* Which programs the guest can run. */
#ifndef OTAFORGE_VERIFY_VM_ARM_PROGRAM_H
#define OTAFORGE_VERIFY_VM_ARM_PROGRAM_H

#include "base/bytes.h"

enum arm_width {
    ARM_NONE,
    ARM_32_BIT,
    ARM_64_BIT
};

/* So many of a file's first bytes tell what it is. */
#define PROGRAM_HEADER_SIZE 52

enum arm_width arm_width_of(struct span program);
bool is_arm_program(struct span program);
/* For one that is not ARM's: "a program for x86", "a shell script", ... */
const char *describe_other_program(struct span program);

#endif
