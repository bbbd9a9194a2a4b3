#include "verify/vm/arm_program.h"

#include <elf.h>

static unsigned machine_of(struct span program)
{
    bool is_elf = program.size >= PROGRAM_HEADER_SIZE &&
                  span_starts_with(program, span_of_text(ELFMAG)) &&
                  program.data[EI_DATA] == ELFDATA2LSB;
    return is_elf ? get_le16(program.data + offsetof(Elf32_Ehdr, e_machine)) : EM_NONE;
}

enum arm_width arm_width_of(struct span program)
{
    unsigned machine = machine_of(program);
    if (machine == EM_ARM)
        return ARM_32_BIT;
    return machine == EM_AARCH64 ? ARM_64_BIT : ARM_NONE;
}

bool is_arm_program(struct span program)
{
    return arm_width_of(program) != ARM_NONE;
}

const char *describe_other_program(struct span program)
{
    switch (machine_of(program)) {
    case EM_NONE:
        return span_starts_with(program, span_of_text("#!")) ? "a shell script"
                                                             : "a placeholder, not a program";
    case EM_386:
    case EM_X86_64:
        return "a program for x86";
    case EM_MIPS:
        return "a program for MIPS";
    default:
        return "a program for another processor";
    }
}
