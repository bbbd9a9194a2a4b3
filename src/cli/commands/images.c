#include "assemble/flash_images.h"
#include "cli/board_flags.h"
#include "cli/build_flags.h"

static const struct flag FLAGS[] = {
    {'o', "out", "DIR", "where the images go; required"},
    {0, "ota", NULL, "Rockchip: put the kernel into boot.img, as packages do"},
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

    const struct image_request request = {
        .directory = directory, .names = &names, .keeps_kernel_apart = !flag_given(call, "ota")};
    SCOPED_BUILD build = {0};
    SCOPED_STRINGS written = {0};
    if (!check_output_spares(directory, input, err) || !open_new_build(call, input, &build, err) ||
        !use_board_flags(call, &build, err) ||
        !build_assemble(&build, image_request_goal(&request), &call->runtime, err) ||
        !build_save_images(&build, &request, &written, &call->runtime, err))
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
               "recovery, system, userdata, cache, and each other partition of the build.\n"
               "MediaTek boards add secro and factory; Rockchip boards kernel, misc, resource\n"
               "and parameter.",
    .example = "otaforge images out/target/product/demo --out flash system boot",
    .flags = {FLAGS, BOARD_FLAGS, BUILD_FLAGS},
    .min_args = 1,
    .max_args = ANY_NUMBER,
    .run = run,
};
