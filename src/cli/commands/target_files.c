#include "base/draft.h"
#include "build/boot_images.h"
#include "cli/build_flags.h"

struct writing {
    const struct build *build;
    struct draft *draft;
    const struct runtime *runtime;
};

/* The boot images are not stored, but a build whose images do not fit is of no use. */
static bool check_or_write(void *context, size_t index, struct err *err)
{
    const struct writing *writing = context;
    SCOPED_BOOT_IMAGES images = {0};
    if (index == 0)
        return build_boot_images(writing->build, &images, writing->runtime, err);
    return build_write_target_files(writing->build, &writing->draft->storage, writing->runtime,
                                    err);
}

static bool run(struct call *call, struct err *err)
{
    const char *input = call->args.items[0];
    const char *output = call->args.items[1];
    SCOPED_BUILD build = {0};
    SCOPED_DRAFT draft = {0};
    if (!check_output_spares_inputs(call, output, input, err) ||
        !open_new_build(call, input, &build, err))
        return false;
    if (!tree_find_file(&build.tree, "OTA/bin/updater"))
        report_warning(&call->runtime,
                       "%s has no updater, so it cannot give a package; see --updater", input);
    report_step(&call->runtime, "Writing %s", output);
    struct writing writing = {&build, &draft, &call->runtime};
    return draft_open(&draft, output, err) &&
           pool_for_each(call->runtime.pool, 2, check_or_write, &writing, err) &&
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
