#include "base/process.h"
#include "cli/command.h"
#include "verify/vm/guest_files.h"

static const struct flag FLAGS[] = {
    {0, "sources", "FILE", "an apt sources list with Debian's archive (default: the system's)"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    SCOPED_FREE char *directory = guest_files_directory(err);
    if (!directory || !guest_files_fetch(flag_value(call, "sources"), &call->runtime, err))
        return false;
    print_text("The guest's kernel and busybox are in %s.\n", directory);
    if (!process_is_on_path(QEMU_PROGRAM))
        report_warning(&call->runtime,
                       "--vm needs qemu too; run: sudo apt-get install qemu-system-arm");
    return true;
}

const struct command command_setup_vm = {
    .name = "setup-vm",
    .rank = 11,
    .summary = "download the kernel and busybox that verify --vm needs",
    .arguments = "",
    .details = "apt fetches Debian's arm64 packages and checks their signatures. It needs no\n"
               "root and installs nothing: the files go to ~/.cache/otaforge/vm, or below\n"
               "$XDG_CACHE_HOME. Run it again for a newer kernel.",
    .example = "otaforge setup-vm && otaforge verify --vm full.zip --target new.zip",
    .flags = {FLAGS},
    .run = run,
};
