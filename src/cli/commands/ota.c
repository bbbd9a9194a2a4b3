#include "cli/build_flags.h"
#include "cli/ota_flags.h"
#include "cli/packages.h"
#include "cli/signing_flags.h"

static const struct flag FLAGS[] = {
    {0, "check", NULL, "install the package on a simulated device before giving it its name"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    const char *input = call->args.items[0];
    const char *output = call->args.items[1];
    const char *old_path = flag_value(call, "incremental_from");
    SCOPED_PACKAGER packager = {0};
    SCOPED_BUILD new = {0};
    SCOPED_BUILD old = {0};
    SCOPED_PACKAGE package = {0};
    if (!check_output_spares_inputs(call, output, input, err) ||
        !packager_start(&packager, call, flag_given(call, "check"), err) ||
        !open_new_build(call, input, &new, err) ||
        (old_path && !open_old_build(call, old_path, &old, err)))
        return false;
    if (!make_package(&packager, &new, old_path ? &old : NULL, output, &package, err) ||
        !draft_commit(&package.draft, err))
        return false;
    report_step(&call->runtime, "Signed by %s", package.signer);
    if (package.verdict)
        report_step(&call->runtime, "Verified: %s", package.verdict);
    return true;
}

const struct command command_ota = {
    .name = "ota",
    .aosp_name = "ota_from_target_files",
    .rank = 3,
    .summary = "make a full or an incremental package",
    .arguments = "NEW OUT.zip",
    .details = "NEW and OLD are each a target-files zip, a product directory or a full package.\n"
               "Without -k, the installed build's default_system_dev_certificate signs if it\n"
               "exists, and else the test key.",
    .example =
        "otaforge ota -k keys/releasekey -i old-target_files.zip new-target_files.zip inc.zip",
    .flags = {OTA_FLAGS, FLAGS, FIRMWARE_FLAGS, SIGNING_FLAGS, BUILD_FLAGS},
    .min_args = 2,
    .max_args = 2,
    .run = run,
};
