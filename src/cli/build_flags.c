#include "cli/build_flags.h"

#include "base/files.h"
#include "cli/outputs.h"
#include "import/import.h"
#include "input/accounting.h"
#include "input/quoted_settings.h"
#include "model/known_names.h"

const struct flag BUILD_FLAGS[] = {
    {0, "set", "KEY=VALUE", "override a setting of misc_info.txt; may be repeated"},
    {0, "misc_info", "FILE", "the board's settings (default: misc_info.txt in the directory)"},
    {0, "cmdline", "TEXT", "the kernel's command line (default: from a boot.img there)"},
    {0, "base", "ADDRESS", "the kernel's base address (likewise)"},
    {0, "pagesize", "BYTES", "the boot image's page size (likewise)"},
    {0, "board", "NAME", "the board name in the boot header (likewise)"},
    {0, "fs_config", "FILE", "lines of \"path uid gid mode\" that override the standard table"},
    {0, "kernel", "FILE", "the kernel, if it is not in the product directory"},
    {0, "second", "FILE", "the second-stage bootloader (likewise)"},
    {0, "updater", "FILE", "the updater program (likewise)"},
    {0, "apkcerts", "FILE", "which key signs each APK (likewise)"},
    {0, "android_info", "FILE", "android-info.txt (likewise)"},
    {0, "file_contexts", "FILE", "the SELinux labels (likewise)"},
    {0, "ota_keys", "PATHS", "the certificates that META/otakeys.txt names"},
    {0, "radio", "FILE", "add an image to RADIO/; may be repeated"},
    {0, "add", "PATH=FILE", "add a file at PATH in the target-files; may be repeated"},
    {0, "fstab", "FILE", "recovery.fstab, for a full package that does not give it away"},
    {0, "trust_input", NULL, "use the keys, PKCS#11 modules and files that the input names"},
    {0},
};

bool read_pair_flags(struct call *call, const char *name, struct props *props, struct err *err)
{
    SCOPED_STRINGS pairs = flag_values(call, name);
    for (size_t i = 0; i < pairs.count; i++) {
        if (!props_parse_pair(props, pairs.items[i], err))
            return usage_error(call, err_wrap(err, "--%s", name));
    }
    return true;
}

bool read_set_flags(struct call *call, struct props *settings, struct err *err)
{
    return read_pair_flags(call, "set", settings, err);
}

static bool read_board_flags(struct call *call, struct build_options *options, struct err *err)
{
    if (!read_set_flags(call, &options->settings, err))
        return false;
    options->product.misc_info = flag_value(call, "misc_info");
    options->product.cmdline = flag_value(call, "cmdline");
    options->product.base = flag_value(call, "base");
    options->product.pagesize = flag_value(call, "pagesize");
    options->product.board = flag_value(call, "board");
    options->product.fs_config = flag_value(call, "fs_config");
    return true;
}

static void read_file_flags(const struct call *call, struct product_options *product)
{
    product->kernel = flag_value(call, "kernel");
    product->second = flag_value(call, "second");
    product->updater = flag_value(call, "updater");
    product->apkcerts = flag_value(call, "apkcerts");
    product->android_info = flag_value(call, "android_info");
    product->file_contexts = flag_value(call, "file_contexts");
    product->ota_keys = flag_value(call, "ota_keys");
    product->names_partition_table = flag_given(call, "scatter") || flag_given(call, "parameter");
    product->radio_images = flag_values(call, "radio");
    product->extras = flag_values(call, "add");
}

/* A zip is complete, so a flag that describes a directory would silently do nothing. */
static bool refuse_product_flags(struct call *call, const char *path, bool is_package,
                                 struct err *err)
{
    for (const struct flag *flag = BUILD_FLAGS; flag->name; flag++) {
        bool fills_gap = str_equal(flag->name, "updater") || str_equal(flag->name, "android_info");
        bool applies = str_equal(flag->name, "set") || str_equal(flag->name, "fstab") ||
                       str_equal(flag->name, "trust_input") || (is_package && fills_gap);
        if (!applies && flag_given(call, flag->name))
            return usage_error(call,
                               err_set(err, "--%s applies to a product directory, and %s is none",
                                       flag->name, path));
    }
    return true;
}

static bool refuse_unused_fstab(struct call *call, struct err *err)
{
    const char *old_path =
        flag_value(call, flag_given(call, "source") ? "source" : "incremental_from");
    if (!flag_given(call, "fstab") || (old_path && is_ota_package(old_path)))
        return true;
    return usage_error(call,
                       err_set(err, "--fstab applies only to a build that is a full package"));
}

static bool read_trust_flags(struct call *call, struct build *build, struct err *err)
{
    build->is_trusted = flag_given(call, "trust_input");
    return read_set_flags(call, &build->given_settings, err);
}

bool open_rom(struct call *call, const char *path, bool is_source, struct build *build,
              struct err *err)
{
    SCOPED_BUILD_OPTIONS board = {0};
    struct import_options options = {
        .settings = &board.settings, .fstab = flag_value(call, "fstab"), .is_source = is_source};
    SCOPED_PROPS props = {0};
    options.props = &props;
    options.trusts_input = flag_given(call, "trust_input");
    if (!is_source) {
        options.updater = flag_value(call, "updater");
        options.android_info = flag_value(call, "android_info");
    }
    bool is_open = read_board_flags(call, &board, err) &&
                   read_pair_flags(call, "prop", &props, err) &&
                   build_import(build, path, &options, &call->runtime, err);
    warn_of_quoted_settings(build, &call->runtime);
    if (!is_open || !check_outputs_spare_build(call, build, err))
        return false;
    return is_source ? warn_of_rom_differences(build, &call->runtime, err)
                     : build_account(build, &board.settings, &call->runtime, err);
}

bool open_new_build(struct call *call, const char *path, struct build *build, struct err *err)
{
    SCOPED_BUILD_OPTIONS options = {0};
    if (!read_trust_flags(call, build, err))
        return false;
    bool is_package = is_ota_package(path);
    bool is_there = file_exists(path) || directory_exists(path);
    if (is_there && (is_package || !is_product_directory(path)) &&
        !refuse_product_flags(call, path, is_package, err))
        return false;
    if (is_package)
        return open_rom(call, path, false, build, err);
    read_file_flags(call, &options.product);
    return refuse_unused_fstab(call, err) && read_board_flags(call, &options, err) &&
           build_open(build, path, &options, &call->runtime, err) &&
           check_outputs_spare_build(call, build, err) &&
           build_account(build, &options.settings, &call->runtime, err);
}

static bool describes_device(const char *key)
{
    const struct known_name *known = known_name_find(&(struct build){0}, PLACE_SETTINGS, key, NULL);
    return known && known->treatment == DESCRIBES_DEVICE;
}

static void warn_of_settings_kept(const struct build *old, const struct props *given,
                                  const struct runtime *runtime)
{
    SCOPED_STRINGS keys = {0};
    for (size_t i = 0; i < given->count; i++) {
        const char *key = given->items[i].key;
        const struct known_name *known = known_name_find(old, PLACE_SETTINGS, key, NULL);
        if (known && known->treatment != NO_BEARING &&
            !str_equal(props_get(given, key), props_get(&old->settings, key)))
            strings_add(&keys, key);
    }
    SCOPED_FREE char *list = strings_join(&keys, ", ");
    if (keys.count > 0)
        report_warning(runtime,
                       "--set %s: this changes only the new build, since devices hold what the "
                       "settings of %s give; `add_img_to_target_files --set` changes a zip",
                       list, old->origin);
}

static bool open_old_target_files(struct call *call, const char *path, struct build *build,
                                  struct err *err)
{
    SCOPED_PROPS given = {0};
    SCOPED_BUILD_OPTIONS options = {0};
    if (!read_set_flags(call, &given, err))
        return false;
    for (size_t i = 0; i < given.count; i++) {
        if (describes_device(given.items[i].key))
            props_set(&options.settings, given.items[i].key, given.items[i].value);
    }
    if (!build_open(build, path, &options, &call->runtime, err))
        return false;
    warn_of_settings_kept(build, &given, &call->runtime);
    return true;
}

bool open_old_build(struct call *call, const char *path, struct build *build, struct err *err)
{
    SCOPED_BUILD_OPTIONS options = {0};
    if (!read_trust_flags(call, build, err))
        return false;
    if (is_ota_package(path))
        return open_rom(call, path, true, build, err);
    bool is_open = is_product_directory(path)
                       ? read_board_flags(call, &options, err) &&
                             build_open(build, path, &options, &call->runtime, err)
                       : open_old_target_files(call, path, build, err);
    return is_open && check_outputs_spare_build(call, build, err);
}
