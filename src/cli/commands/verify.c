#include "verify/verify.h"

#include "assemble/assemble.h"
#include "cli/build_flags.h"
#include "cli/packages.h"
#include "cli/vm_flags.h"

static const struct flag FLAGS[] = {
    {0, "target", "NEW", "the build that the device must hold afterwards"},
    {0, "source", "OLD", "the build that it holds before (default: it is blank)"},
    {0, "cert", "PEM", "whose signature counts (default: the keys in recovery)"},
    {0, "no-signature", NULL, "do not check the signature"},
    {0, "power-cuts", NULL, "also cut the power at each write, and install a second time"},
    {0, "cuts", "N|all",
     "how many cuts in a series (default: by the package's size; 12 with --vm)"},
    {0, "prop", "KEY=VALUE", "a property of the device; may be repeated"},
    {'o', "oem_settings", "FILE", "more properties, which /oem/oem.prop also holds"},
    {0, "json", NULL, "report as JSON"},
    {0},
};

static bool read_props(struct call *call, struct props *props, struct err *err)
{
    const char *oem_path = flag_value(call, "oem_settings");
    return (!oem_path || read_oem_props(oem_path, props, err)) &&
           read_pair_flags(call, "prop", props, err);
}

static bool read_options(struct call *call, struct verify_options *options, struct err *err)
{
    const char *cuts = flag_value(call, "cuts");
    uint64_t limit = VERIFY_EVERY_CUT;
    if (cuts && !str_equal(cuts, "all") && (!str_to_number(cuts, 10, &limit) || limit == 0))
        return usage_error(call, err_set(err, "--cuts takes a number from 1 on, or \"all\""));
    options->cut_limit = cuts ? limit : 0;
    options->power_cuts = cuts || flag_given(call, "power-cuts");
    options->certificate_path = flag_value(call, "cert");
    options->allow_unsigned = flag_given(call, "no-signature");
    if (options->certificate_path && options->allow_unsigned)
        return usage_error(call, err_set(err, "--cert and --no-signature exclude each other"));
    return true;
}

static bool print_report(struct call *call, const struct verify_report *report, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (flag_given(call, "json"))
        verify_report_format_json(report, call->args.items[0], &text);
    else
        verify_report_format(report, &text);
    if (!verify_report_is_ok(report))
        call->status = STATUS_FAILED;
    return write_stdout(buffer_span(&text), err);
}

/* An old recovery goes by the directory alone, so the device may take a damaged package. */
static bool check_intact(const struct storage *package, const struct verify_report *report,
                         struct err *err)
{
    SCOPED_ZIPFILE zip = {0};
    if (!storage_check_unchanged(package, err))
        return false;
    return report->fault_count > 0 ||
           (zipfile_open_storage(&zip, package, err) && zipfile_check_headers(&zip, err));
}

static bool run(struct call *call, struct err *err)
{
    const char *target_path = flag_value(call, "target");
    const char *source_path = flag_value(call, "source");
    SCOPED_STORAGE package = {0};
    SCOPED_PROPS props = {0};
    SCOPED_BUILD target = {0};
    SCOPED_BUILD source = {0};
    struct vm_options vm = {0};
    struct verify_options options = {.package = &package,
                                     .vm = flag_given(call, "vm") ? &vm : NULL,
                                     .target = target_path ? &target : NULL,
                                     .source = source_path ? &source : NULL};
    if (!read_options(call, &options, err) || !read_vm_flags(call, &vm, err) ||
        !read_props(call, &props, err) || !storage_open(&package, call->args.items[0], err) ||
        (target_path && !open_new_build(call, target_path, &target, err)) ||
        (source_path && !open_old_build(call, source_path, &source, err)))
        return false;
    if ((target_path && !build_assemble(&target, ASSEMBLE_BOOT_IMAGES, &call->runtime, err)) ||
        (source_path && !build_assemble(&source, ASSEMBLE_BOOT_IMAGES, &call->runtime, err)))
        return false;
    options.props = props;
    SCOPED_VERIFY_REPORT report = {0};
    return verify_package(&options, &call->runtime, &report, err) &&
           check_intact(&package, &report, err) && print_report(call, &report, err);
}

const struct command command_verify = {
    .name = "verify",
    .rank = 4,
    .summary = "install a package on a simulated device, and check the result",
    .arguments = "PACKAGE.zip",
    .details = "Checks the zip, the signature and the script as recovery does, runs the script,\n"
               "and compares the device with NEW. An incremental package needs --source. NEW\n"
               "and OLD are target-files zips or product directories. Status 1 means a fault.\n"
               "With --vm, the package's own ARM updater runs in qemu instead, on real ext4.\n"
               "Status 1 then also means that it could not be run. See setup-vm.",
    .example = "otaforge verify inc.zip --source old.zip --target new.zip --power-cuts",
    .flags = {FLAGS, VM_FLAGS, BUILD_FLAGS},
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
