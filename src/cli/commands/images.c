#include "build/flash_images.h"
#include "cli/build_flags.h"

static const struct flag FLAGS[] = {
    {'o', "out", "DIR", "where the images go; required"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    const char *input = call->args.items[0];
    const char *directory = flag_value(call, "out");
    if (!directory)
        return usage_error(call, err_set(err, "say where the images go, with --out DIR"));
    SCOPED_STRINGS names = {0};
    for (size_t i = 1; i < call->args.count; i++)
        strings_add(&names, call->args.items[i]);

    SCOPED_BUILD build = {0};
    SCOPED_STRINGS written = {0};
    if (!check_output_spares(directory, input, err) || !open_new_build(call, input, &build, err) ||
        !build_save_images(&build, &names, directory, &written, &call->runtime, err))
        return false;
    SCOPED_BUFFER report = {0};
    for (size_t i = 0; i < written.count; i++)
        buffer_printf(&report, "%s\n", written.items[i]);
    return write_stdout(buffer_span(&report), err);
}

const struct command command_images = {
    .name = "images",
    .rank = 8,
    .summary = "make the images that get flashed",
    .arguments = "BUILD --out DIR [NAME...]",
    .details = "BUILD is a product directory or a target-files zip. With no NAME, it makes all\n"
               "that the build has of: installed-files, ramdisk, ramdisk-recovery, boot,\n"
               "recovery, system, vendor, product, odm, system_ext, userdata and cache.",
    .example = "otaforge images out/target/product/demo --out flash system boot",
    .flags = {FLAGS, BUILD_FLAGS},
    .min_args = 1,
    .max_args = ANY_NUMBER,
    .run = run,
};
