#include "cli/vm_flags.h"

#include "verify/vm/guest_files.h"

#define TIME_LIMIT_LIMIT 1000000

const struct flag VM_FLAGS[] = {
    {0, "vm", NULL, "run the package's own updater in a virtual machine"},
    {0, "vm-timeout", "SECONDS", "the time for one run there (default: by the package's size)"},
    {0},
};

bool read_vm_flags(struct call *call, struct vm_options *options, struct err *err)
{
    const char *text = flag_value(call, "vm-timeout");
    uint64_t seconds = 0;
    if (text && (!str_to_number(text, 10, &seconds) || seconds == 0 || seconds > TIME_LIMIT_LIMIT))
        return usage_error(
            call, err_set(err, "--vm-timeout takes seconds, from 1 to %d", TIME_LIMIT_LIMIT));
    if (text && !flag_given(call, "vm"))
        return usage_error(call, err_set(err, "--vm-timeout needs --vm"));
    options->time_limit = (unsigned)seconds;
    return !flag_given(call, "vm") || guest_files_check(err);
}
