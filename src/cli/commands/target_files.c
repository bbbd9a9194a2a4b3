#include "assemble/target_files.h"
#include "assemble/assemble.h"
#include "base/draft.h"
#include "cli/build_flags.h"

/* The boot images are not stored, but a build whose images do not fit is of no use. */
static bool check_boot_image(const struct build *build, const char *name, struct err *err)
{
    return build_partition(build, name)->image.source != IMAGE_NOT_ASSEMBLED ||
           build_check_boot_image(build, name, err);
}

static bool run(struct call *call, struct err *err)
{
    const char *input = call->args.items[0];
    const char *output = call->args.items[1];
    SCOPED_BUILD build = {0};
    SCOPED_DRAFT draft = {0};
    if (!check_output_spares_inputs(call, output, input, err) ||
        !open_new_build(call, input, &build, err) || !build_check_has_kernel(&build, err) ||
        !build_assemble(&build, ASSEMBLE_TREE, &call->runtime, err))
        return false;
    if (!tree_find_file(&build.tree, "OTA/bin/updater"))
        report_warning(&call->runtime,
                       "%s has no updater, so it cannot give a package; see --updater", input);
    if (!check_boot_image(&build, "boot", err) || !check_boot_image(&build, "recovery", err))
        return false;
    report_step(&call->runtime, "Writing %s", output);
    return draft_open(&draft, output, err) &&
           build_write_target_files(&build, &draft.storage, &call->runtime, err) &&
           draft_commit(&draft, err);
}

const struct command command_target_files = {
    .name = "target-files",
    .rank = 2,
    .summary = "make a target-files zip from a product directory",
    .arguments = "PRODUCT_OUT OUT.zip",
    .details = "Keep the zip of each build that you ship: incrementals start from it.",
    .example = "otaforge target-files out/target/product/demo demo-target_files-2.zip",
    .flags = {BUILD_FLAGS},
    .min_args = 2,
    .max_args = 2,
    .run = run,
};
