#include "cli/build_flags.h"

#include "base/files.h"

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
    {0},
};

static bool read_board_flags(struct call *call, struct build_options *options, struct err *err)
{
    SCOPED_STRINGS pairs = flag_values(call, "set");
    for (size_t i = 0; i < pairs.count; i++) {
        if (!props_parse_pair(&options->settings, pairs.items[i], err))
            return usage_error(call, err_wrap(err, "--set"));
    }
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
    product->radio_images = flag_values(call, "radio");
    product->extras = flag_values(call, "add");
}

/* A zip is complete, so a flag that describes a directory would silently do nothing. */
static bool refuse_product_flags(struct call *call, const char *path, struct err *err)
{
    for (const struct flag *flag = BUILD_FLAGS; flag->name; flag++) {
        if (!str_equal(flag->name, "set") && flag_given(call, flag->name))
            return usage_error(call,
                               err_set(err, "--%s applies to a product directory, and %s is none",
                                       flag->name, path));
    }
    return true;
}

bool open_new_build(struct call *call, const char *path, struct build *build, struct err *err)
{
    SCOPED_BUILD_OPTIONS options = {0};
    if (file_exists(path) && !refuse_product_flags(call, path, err))
        return false;
    read_file_flags(call, &options.product);
    return read_board_flags(call, &options, err) &&
           build_open(build, path, &options, &call->runtime, err);
}

bool open_old_build(struct call *call, const char *path, struct build *build, struct err *err)
{
    SCOPED_BUILD_OPTIONS options = {0};
    if (directory_exists(path) && !read_board_flags(call, &options, err))
        return false;
    return build_open(build, path, &options, &call->runtime, err);
}
