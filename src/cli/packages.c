#include "cli/packages.h"

#include "base/files.h"
#include "base/text.h"
#include "cli/ota_flags.h"
#include "cli/signing_flags.h"
#include "cli/vm_flags.h"
#include "input/board_warnings.h"
#include "input/build_io.h"
#include "model/board.h"
#include "ota/package_builds.h"
#include "ota/package_key.h"
#include "verify/verify.h"

bool packager_start(struct packager *packager, struct call *call, bool verifies, struct err *err)
{
    packager->call = call;
    packager->verifies = verifies;
    if (!verifies && flag_given(call, "vm"))
        return usage_error(call, err_set(err, "--vm and --no-verify exclude each other"));
    if (!read_ota_flags(call, &packager->options, err) || !read_vm_flags(call, &packager->vm, err))
        return false;
    const char *key = flag_value(call, "package_key");
    if (!key || flag_given(call, "no_signing"))
        return true;
    struct signer_options options = signer_options_of(call);
    return signer_load(&packager->given_signer, key, &options, err);
}

void packager_free(struct packager *packager)
{
    ota_options_free(&packager->options);
    signer_free_variable(&packager->given_signer);
}

/* The device was compared with those images, and so not with the files that they should hold. */
static void add_stale_images(const struct build *build, struct verify_report *report)
{
    SCOPED_STRINGS names = props_split(&build->settings, STALE_IMAGES_SETTING, " ");
    for (size_t i = 0; i < names.count; i++) {
        if (build_partition(build, names.items[i]))
            strings_add_owned(&report->not_checked,
                              str_format("%s.img, which is stale", names.items[i]));
    }
}

bool read_oem_props(const char *path, struct props *props, struct err *err)
{
    SCOPED_BUFFER text = {0};
    return file_read(path, TEXT_SIZE_LIMIT, &text, err) &&
           (props_parse(props, buffer_span(&text), PROPS_ANDROID, err) ||
            err_wrap(err, "%s", path));
}

static bool check_installs(const struct runtime *runtime, const struct verify_options *options,
                           struct verify_report *report, struct err *err)
{
    return verify_package(options, runtime, report, err) &&
           (verify_report_holds(report, err) ||
            err_wrap(err, "%s is not written, since it fails on the %s", options->package->name,
                     options->vm ? "virtual machine" : "simulated device"));
}

/* The guest needs the values that the simulated device takes on trust. */
static bool check_in_vm(const struct packager *packager, struct verify_options options,
                        struct err *err)
{
    const struct strings *oem_files = &packager->options.oem_settings;
    SCOPED_PROPS props = {0};
    SCOPED_VERIFY_REPORT report = {0};
    if (oem_files->count > 0 && !read_oem_props(oem_files->items[0], &props, err))
        return false;
    options.props = props;
    options.vm = &packager->vm;
    return check_installs(&packager->call->runtime, &options, &report, err);
}

static bool verify(const struct packager *packager, const struct verify_options *options,
                   struct package *package, struct err *err)
{
    const struct runtime *runtime = &packager->call->runtime;
    bool uses_vm = flag_given(packager->call, "vm");
    SCOPED_VERIFY_REPORT report = {0};
    report_step(runtime, "Verifying %s", package->draft.storage.name);
    if (!check_installs(runtime, options, &report, err) ||
        (uses_vm && !check_in_vm(packager, *options, err)))
        return false;
    add_stale_images(options->target, &report);
    SCOPED_FREE char *unchecked = strings_join(&report.not_checked, "; ");
    SCOPED_FREE char *unsimulated = strings_join(&report.not_simulated, ", ");
    package->is_verified = verify_report_is_complete(&report);
    package->verdict = str_format("installs %son a simulated device%s%s%s%s%s",
                                  package->is_verified ? "the build " : "",
                                  uses_vm ? ", and with its own updater on a virtual machine" : "",
                                  *unchecked ? "; not checked: " : "", unchecked,
                                  *unsimulated ? "; not simulated: " : "", unsimulated);
    return true;
}

/* A file-based package formats /system as the fstab says. An image is checked where it is made. */
static bool check_board(struct packager *packager, const struct build *new, const struct build *old,
                        struct err *err)
{
    const struct volume *system = build_volume_of(new, "system");
    if (packager->has_checked_board)
        return true;
    packager->has_checked_board = true;
    return build_check_has_kernel(new, err) &&
           (!system || package_uses_blocks(&packager->options, new, old) ||
            build_warn_of_mounted_type(new, "the package", system->fs_type,
                                       &packager->call->runtime, err));
}

bool make_package(struct packager *packager, struct build *new, struct build *old, const char *path,
                  struct package *package, struct err *err)
{
    struct call *call = packager->call;
    SCOPED_SIGNER default_signer = NULL;
    struct signer_options key_options = signer_options_of(call);
    if (!check_board(packager, new, old, err))
        return false;
    if (!packager->given_signer && !flag_given(call, "no_signing") &&
        !load_default_signer(&default_signer, new, old, &key_options, &call->runtime, err))
        return false;
    struct ota_options options = packager->options;
    options.signer = packager->given_signer ? packager->given_signer : default_signer;
    package->signer = str_copy(options.signer ? signer_description(options.signer) : "nobody");
    if (!draft_open(&package->draft, path, err) ||
        !assemble_for_package(new, old, &options, &call->runtime, err) ||
        !ota_write_package(new, old, &options, &package->draft.storage, &call->runtime, err))
        return false;
    struct verify_options checks = {
        .package = &package->draft.storage,
        .target = new,
        .source = old,
        .signer = options.signer,
        .allow_unsigned = !options.signer,
    };
    return !packager->verifies || verify(packager, &checks, package, err);
}

void package_free(struct package *package)
{
    draft_close(&package->draft);
    free(package->signer);
    free(package->verdict);
}
