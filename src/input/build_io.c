#include "input/build_io.h"

#include "base/files.h"
#include "base/text.h"
#include "input/containers.h"
#include "input/device_texts.h"
#include "input/empty_texts.h"
#include "input/lost_directories.h"
#include "input/lost_symlinks.h"
#include "input/quoted_settings.h"
#include "model/attrs/build_attrs.h"
#include "model/format.h"
#include "model/imported.h"
#include "model/init_props.h"
#include "tree/tree_host.h"
#include "tree/tree_zip.h"

static const char *const FSTAB_PATHS[] = {
    "RECOVERY/RAMDISK/system/etc/recovery.fstab",
    "RECOVERY/RAMDISK/etc/recovery.fstab",
    "BOOT/RAMDISK/system/etc/recovery.fstab",
    "BOOT/RAMDISK/etc/recovery.fstab",
    "VENDOR_BOOT/RAMDISK/system/etc/recovery.fstab",
    "VENDOR_BOOT/RAMDISK_FRAGMENTS/recovery/RAMDISK/system/etc/recovery.fstab",
};

void build_options_free(struct build_options *options)
{
    props_free(&options->settings);
    strings_free(&options->product.radio_images);
    strings_free(&options->product.extras);
}

static bool read_props(const struct build *build, const char *path, enum props_dialect dialect,
                       struct props *props, struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (!build_read_small_file(build, path, &bytes, err))
        return false;
    return props_parse(props, buffer_span(&bytes), dialect, err) ||
           err_wrap(err, "%s: %s", build->origin, path);
}

static bool read_settings(struct build *build, const struct props *overrides, struct err *err)
{
    const char *path = "META/misc_info.txt";
    bool has_file = tree_find_file(&build->tree, path) != NULL;
    if (has_file && !read_props(build, path, PROPS_SETTINGS, &build->settings, err))
        return false;
    build->has_empty_misc_info = has_file && build->settings.count == 0;
    if (overrides && overrides->count > 0) {
        props_set_all(&build->settings, overrides);
        build_write_settings(build);
    }
    return true;
}

static bool read_release(struct build *build, struct err *err)
{
    const char *text = NULL;
    uint64_t sdk = 0;
    if (!build_require_prop(build, "ro.build.version.sdk", &text, err))
        return false;
    if (!str_to_number(text, 10, &sdk) || sdk > INT16_MAX)
        return err_set(err, "%s: build.prop: ro.build.version.sdk=%s is not an SDK level",
                       build->origin, text);
    return release_for_sdk(&build->release, (int)sdk, &build->settings, err) ||
           err_wrap(err, "%s", build->origin);
}

static bool parse_fstab(const struct build *build, const char *path, struct fstab *fstab,
                        struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (!build_read_small_file(build, path, &bytes, err))
        return false;
    return fstab_parse(fstab, buffer_span(&bytes), err) ||
           err_wrap(err, "%s: %s", build->origin, path);
}

static bool read_recovery_fstab(struct build *build, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(FSTAB_PATHS); i++) {
        if (tree_find_file(&build->tree, FSTAB_PATHS[i]))
            return parse_fstab(build, FSTAB_PATHS[i], &build->fstab, err);
    }
    return true;
}

static bool read_fstab(struct build *build, struct err *err)
{
    SCOPED_FSTAB of_rom = {0};
    if (!read_recovery_fstab(build, err) || (tree_find_file(&build->tree, ROM_FSTAB_PATH) &&
                                             !parse_fstab(build, ROM_FSTAB_PATH, &of_rom, err)))
        return false;
    fstab_choose_rows(&build->fstab, &build->settings);
    fstab_override(&build->fstab, &of_rom);
    return true;
}

bool build_describe(struct build *build, const struct props *overrides, struct err *err)
{
    props_free(&build->props);
    props_free(&build->settings);
    fstab_free(&build->fstab);
    return read_props(build, "SYSTEM/build.prop", PROPS_ANDROID, &build->props, err) &&
           read_settings(build, overrides, err) && build_check_format(build, err) &&
           read_release(build, err) && read_fstab(build, err) && build_list_partitions(build, err);
}

/* The system's own file had to come first: its SDK level says how all of them are read. */
static bool read_all_props(struct build *build, struct err *err)
{
    props_free(&build->props);
    return build_read_props(build, NULL, &build->props, err);
}

bool build_interpret(struct build *build, const struct props *overrides, struct err *err)
{
    struct subtree everything = tree_under(&build->tree, "");
    if (!tree_check_limits(&everything, err))
        return err_wrap(err, "%s", build->origin);
    return build_describe(build, overrides, err) && read_all_props(build, err) &&
           build_load_rules(build, err) && build_assign_attrs(build, err);
}

bool build_read_target_files(struct build *build, const struct zipfile *zip,
                             const struct build_options *options, struct err *err)
{
    build->origin = str_copy(zip->storage->name);
    if (!tree_read_zip(&build->tree, zip, "SYSTEM", err))
        return false;
    bool has_system = tree_find(&build->tree, "SYSTEM") != NULL;
    if (!has_system && !tree_find(&build->tree, "META") &&
        !refuse_inner_container_or_images(build->origin, &build->tree, err))
        return false;
    if (!has_system)
        return err_set(err,
                       "%s: not a target-files zip: it has no SYSTEM/ at its top or in one folder; "
                       "make one with \"otaforge target-files\"",
                       build->origin);
    return build_interpret(build, options ? &options->settings : NULL, err) &&
           restore_lost_directories(build, zip, err);
}

static void release_zipfile(void *zip)
{
    zipfile_close(zip);
    free(zip);
}

static bool open_zip(struct build *build, const char *path, const struct build_options *options,
                     struct err *err)
{
    struct zipfile *zip = mem_alloc(1, sizeof *zip);
    build_keep(build, zip, release_zipfile);
    return refuse_container(path, err) && zipfile_open(zip, path, err) &&
           build_read_target_files(build, zip, options, err);
}

static bool open_unzipped(struct build *build, const char *path,
                          const struct build_options *options, struct err *err)
{
    build->origin = str_copy(path);
    return tree_add_host_directory(&build->tree, "", path, err) &&
           build_interpret(build, options ? &options->settings : NULL, err);
}

/* It goes by the names that the directory lists: on some hosts, SYSTEM also opens system. */
static bool is_unzipped_target_files(const char *path)
{
    SCOPED_STRINGS names = {0};
    SCOPED_FREE char *product_props = path_join(path, "system/build.prop");
    struct err unreadable;
    if (!directory_list(path, &names, &unreadable) || !strings_contain(&names, "SYSTEM"))
        return false;
    return !strings_contain(&names, "system") || !file_exists(product_props);
}

bool is_product_directory(const char *path)
{
    return directory_exists(path) && !is_unzipped_target_files(path);
}

static bool open_target_files(struct build *build, const char *path,
                              const struct build_options *options, const struct runtime *runtime,
                              struct err *err)
{
    bool is_open = directory_exists(path) ? open_unzipped(build, path, options, err)
                                          : open_zip(build, path, options, err);
    return is_open && check_for_lost_symlinks(build, runtime, err);
}

/* The texts that otaforge made or added to must be within the limits of their readers. */
static bool check_made_texts(const struct build *build, struct err *err)
{
    if (build->settings.count > PROPS_LIMIT)
        return err_set(err, "%s: misc_info.txt would be over the limit of %d keys", build->origin,
                       PROPS_LIMIT);
    for (size_t i = 0; i < build->areas.count; i++) {
        const char *path = build->areas.items[i]->config_path;
        const struct node *config = path ? tree_find_file(&build->tree, path) : NULL;
        if (config && config->content.size > TEXT_SIZE_LIMIT)
            return err_set(err, "%s: %s would be over the limit of 64 MiB for a text file",
                           build->origin, path);
    }
    return true;
}

static bool open_product(struct build *build, const char *path, const struct build_options *options,
                         const struct runtime *runtime, struct err *err)
{
    SCOPED_FREE char *settings = path_join(path, "misc_info.txt");
    if (!options || !options->product.misc_info)
        warn_if_file_is_empty(settings, WITHOUT_SETTINGS, runtime);
    if (build_read_product(build, path, options, runtime, err))
        return true;
    /* A folder with no system/ may be firmware, and then that is the better thing to say. */
    SCOPED_FREE char *system = path_join(path, "system");
    SCOPED_TREE files = {0};
    struct err unreadable;
    if (!directory_exists(system) && list_host_files(&files, path, 0, &unreadable))
        refuse_inner_container_or_images(path, &files, err);
    return false;
}

bool build_open(struct build *build, const char *path, const struct build_options *options,
                const struct runtime *runtime, struct err *err)
{
    SCOPED_FREE char *script = path_join(path, "META-INF/com/google/android/updater-script");
    if (file_exists(script))
        return err_set(
            err, "%s: is an unpacked ROM; `otaforge import` makes a target-files zip of it", path);
    bool is_open = is_product_directory(path)
                       ? open_product(build, path, options, runtime, err)
                       : open_target_files(build, path, options, runtime, err);
    warn_of_quoted_settings(build, runtime);
    if (!is_open || !check_made_texts(build, err))
        return false;
    release_warn_if_unknown(&build->release, build->origin, runtime);
    return warn_of_unreadable_texts(build, runtime, err) &&
           warn_of_empty_texts(build, runtime, err);
}
