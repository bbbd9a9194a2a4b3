#include "assemble/flash_images.h"
#include "base/files.h"
#include "cli/board_flags.h"
#include "cli/build_flags.h"
#include "cli/outputs.h"

static const struct flag FLAGS[] = {
    {'o', "out", "DIR", "where the images go, which may be BUILD itself; required"},
    {0, "ota", NULL, "Rockchip: put the kernel into boot.img, as packages do"},
    {0},
};

/* The list helps most when an image is too large. One that describes the images there stays. */
static void save_file_list_alone(const struct build *build, const struct image_request *failed)
{
    SCOPED_FREE char *path = path_join(failed->directory, FILE_LIST_NAME);
    SCOPED_STRINGS names = {0};
    SCOPED_STRINGS written = {0};
    SCOPED_DRAFT_SET drafts = {0};
    struct err hidden_by_the_first;
    if (!image_is_asked_for(failed, FILE_LIST_NAME) || file_exists(path) ||
        file_is_same(failed->directory, build->origin))
        return;
    strings_add(&names, FILE_LIST_NAME);
    struct image_request request = *failed;
    request.names = &names;
    request.drafts = &drafts;
    if (build_save_images(build, &request, &written, &(struct runtime){0}, &hidden_by_the_first))
        draft_set_commit(&drafts, &hidden_by_the_first);
}

static bool run(struct call *call, struct err *err)
{
    const char *input = call->args.items[0];
    const char *directory = flag_value(call, "out");
    if (!directory)
        return usage_error(call, err_set(err, "say where the images go, with --out DIR"));
    SCOPED_STRINGS names = {0};
    for (size_t i = 1; i < call->args.count; i++)
        strings_add(&names, call->args.items[i]);

    SCOPED_STRINGS inputs = files_named_by_flags(call);
    SCOPED_DRAFT_SET drafts = {0};
    const struct image_request request = {
        .directory = directory,
        .names = &names,
        .keeps_kernel_apart = !flag_given(call, "ota"),
        .drafts = &drafts,
        .inputs = &inputs,
    };
    SCOPED_BUILD build = {0};
    SCOPED_STRINGS written = {0};
    if (!is_product_directory(input) && !check_output_spares(directory, input, err))
        return false;
    if (!open_new_build(call, input, &build, err) || !use_board_flags(call, &build, err) ||
        !build_assemble(&build, image_request_goal(&request), &call->runtime, err))
        return false;
    if (!build_save_images(&build, &request, &written, &call->runtime, err)) {
        save_file_list_alone(&build, &request);
        return false;
    }
    if (!draft_set_commit(&drafts, err))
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
               "MediaTek boards add secro, factory and ramdisk-factory; Rockchip boards kernel,\n"
               "misc, resource and parameter.",
    .example = "otaforge images out/target/product/demo --out flash system boot",
    .flags = {FLAGS, BOARD_FLAGS, BUILD_FLAGS},
    .min_args = 1,
    .max_args = ANY_NUMBER,
    .run = run,
};
