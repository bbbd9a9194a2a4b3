#include "assemble/flash_images.h"
#include "cli/build_flags.h"

static const struct flag FLAGS[] = {
    {'z', "bootable_zip", NULL, "take only boot and recovery"},
    {'b', "board_config", "FILE", "ignored"},
    {'p', "path", "DIR", "ignored: no other programs are run"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    const char *input = call->args.items[0];
    const char *output = call->args.items[1];
    bool bootable_only = flag_given(call, "bootable_zip");
    enum assembly_goal goal = bootable_only ? ASSEMBLE_BOOT_IMAGES : ASSEMBLE_MISSING_IMAGES;
    SCOPED_BUILD build = {0};
    SCOPED_DRAFT draft = {0};
    return check_output_spares_inputs(call, output, input, err) &&
           open_new_build(call, input, &build, err) &&
           build_assemble(&build, goal, &call->runtime, err) && draft_open(&draft, output, err) &&
           build_write_image_zip(&build, bootable_only, &draft.storage, &call->runtime, err) &&
           draft_commit(&draft, err);
}

const struct command command_img_from_target_files = {
    .name = "img_from_target_files",
    .aosp_name = "img_from_target_files",
    .summary = "make the zip of images that `fastboot update` takes",
    .arguments = "BUILD OUT.zip",
    .details = "Images in the build's IMAGES/ are taken as they are. The rest are built.",
    .example = "otaforge img_from_target_files demo-target_files-2.zip demo-img-2.zip",
    .flags = {FLAGS, BUILD_FLAGS},
    .min_args = 2,
    .max_args = 2,
    .run = run,
};
