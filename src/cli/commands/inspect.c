#include "inspect/inspect.h"

#include "cli/command.h"

#define SHORT_TABLE_ROWS 20

static const struct flag FLAGS[] = {
    {0, "json", NULL, "report as JSON, with every row"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    SCOPED_BUFFER text = {0};
    struct sheet sheet = {
        .out = &text,
        .is_json = flag_given(call, "json"),
        .row_limit = flag_given(call, "verbose") ? SIZE_MAX : SHORT_TABLE_ROWS,
    };
    return inspect_file(call->args.items[0], &sheet, &call->runtime, err) &&
           write_stdout(buffer_span(&text), err);
}

const struct command command_inspect = {
    .name = "inspect",
    .rank = 10,
    .summary = "say what a package, build, image, patch or key is",
    .arguments = "FILE",
    .details = "FILE is a package, a target-files zip, an APK, a boot image, a ramdisk, an ext\n"
               "or sparse image, a patch, a key, a certificate or recovery's key store. For a\n"
               "package it lists where the bytes went, largest first; -v shows every row.",
    .example = "otaforge inspect demo-incremental-1-2.zip",
    .flags = {FLAGS},
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
