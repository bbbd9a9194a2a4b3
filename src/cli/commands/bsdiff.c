#include "cli/diff_files.h"

static bool run(struct call *call, struct err *err)
{
    return diff_files(call, (struct diff_options){.format = DIFF_BSDIFF}, err);
}

const struct command command_bsdiff = {
    .name = "bsdiff",
    .aosp_name = "bsdiff",
    .summary = "make a BSDIFF40 patch from one file to another",
    .arguments = "OLD NEW PATCH",
    .details = "The patch is applied and compared with NEW before it is written.",
    .example = "otaforge bsdiff old/libc.so new/libc.so libc.so.p",
    .min_args = 3,
    .max_args = 3,
    .run = run,
};
