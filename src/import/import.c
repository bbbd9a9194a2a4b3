#include "import/import.h"

#include "base/files.h"
#include "base/text.h"
#include "import/rom.h"
#include "import/rom_input.h"
#include "input/build_io.h"
#include "model/attrs/build_attrs.h"
#include "model/format.h"

#define UPDATER_PATH "OTA/bin/updater"
#define FSTAB_PATH "RECOVERY/RAMDISK/etc/recovery.fstab"
#define NEWER_FSTAB_PATH "RECOVERY/RAMDISK/system/etc/recovery.fstab"

static void release_rom(void *object)
{
    struct rom *rom = object;
    tree_free(&rom->files);
    tree_free(&rom->loose_files);
    props_free(&rom->settings);
    props_free(&rom->block_devices);
    buffer_free(&rom->script_fstab);
    zipfile_close(&rom->zip);
    free(rom);
}

static bool read_either_form(struct rom *rom, const char *path, struct err *err)
{
    bool is_package = false;
    if (!rom_open_input(rom, path, &is_package, err))
        return false;
    return is_package ? rom_read_package(rom, err) : rom_read_images(rom, err);
}

static bool require_system(const struct rom *rom, struct err *err)
{
    return tree_find_file(&rom->files, "SYSTEM/build.prop") ||
           err_set(err,
                   "%s: no /system/build.prop can be read from it: it is no whole ROM, or its "
                   "system image is not ext2, ext3 or ext4",
                   rom->build->origin);
}

static bool add_named_file(struct rom *rom, const char *path, const char *host_path,
                           struct err *err)
{
    struct content content = {0};
    if (!host_path)
        return true;
    if (!content_open_file(&content, host_path, err))
        return false;
    tree_put_file(&rom->files, path, content);
    return true;
}

static bool settle_updater(struct rom *rom, struct err *err)
{
    const struct node *installed = tree_find_file(&rom->files, "SYSTEM/bin/updater");
    if (installed && !tree_find(&rom->files, UPDATER_PATH))
        rom_put(rom, UPDATER_PATH, &installed->content);
    if (!add_named_file(rom, UPDATER_PATH, rom->options->updater, err))
        return false;
    struct node *updater = tree_find_file(&rom->files, UPDATER_PATH);
    if (updater)
        updater->attrs.mode = 0755;
    else if (!rom->options->is_source)
        report_warning(rom->runtime,
                       "%s has no updater, so it cannot give a package; see --updater",
                       rom->build->origin);
    return true;
}

/* The flag wins, then recovery's own file, then what the script shows. */
static bool settle_fstab(struct rom *rom, struct err *err)
{
    bool is_newer = tree_find_file(&rom->files, NEWER_FSTAB_PATH) != NULL;
    const struct node *etc = tree_find(&rom->files, "RECOVERY/RAMDISK/etc");
    const char *path =
        is_newer || (etc && etc->kind == NODE_SYMLINK) ? NEWER_FSTAB_PATH : FSTAB_PATH;
    if (!add_named_file(rom, path, rom->options->fstab, err))
        return false;
    if (tree_find_file(&rom->files, path))
        return true;
    if (rom->script_fstab.size == 0)
        return err_set(err,
                       "%s: nothing in it says which partition is where; give the device's "
                       "recovery.fstab with --fstab",
                       rom->build->origin);
    report_detail(rom->runtime, "%s has no recovery.fstab; its script gives:\n%s",
                  rom->build->origin, buffer_text(&rom->script_fstab));
    tree_put_file(&rom->files, path, content_of_buffer(&rom->script_fstab));
    return true;
}

/* What was found gives way to a misc_info.txt beside the images, and that to the flags. */
static bool settle_settings(struct rom *rom, struct err *err)
{
    const struct node *given = tree_find_file(&rom->files, "META/misc_info.txt");
    SCOPED_BUFFER text = {0};
    if (given && (!content_load(&given->content, &text, err) ||
                  !props_parse(&rom->settings, buffer_span(&text), PROPS_SETTINGS, err)))
        return err_wrap(err, "%s: misc_info.txt", rom->build->origin);
    tree_remove(&rom->files, "META/misc_info.txt");
    if (rom->options->settings)
        props_set_all(&rom->settings, rom->options->settings);
    return true;
}

/* What a ROM leaves unsaid stays as the release's rules give it. */
static void restore_node(struct node *node, const struct node *real, bool is_from_script)
{
    struct attrs attrs = real->attrs;
    /* Scripts set neither the owner nor the mode of a symlink. */
    if (real->kind == NODE_SYMLINK && is_from_script)
        attrs = node->attrs;
    attrs.label = real->attrs.label ? real->attrs.label : node->attrs.label;
    attrs_assign(&node->attrs, &attrs);
}

/* A build gets its metadata by rules. This puts back what devices really have. */
static void restore_attrs(struct rom *rom, const struct area *area)
{
    struct build *build = rom->build;
    struct subtree found = tree_under(&rom->files, area->folder);
    bool is_ramdisk = *area->name == '\0';
    bool is_from_script =
        !is_ramdisk && str_equal(props_get(&rom->settings, IMPORTED_SETTING), "files");
    for (size_t i = 0; found.top && i <= found.count; i++) {
        const struct node *real = i == 0 ? found.top : found.nodes[i - 1];
        restore_node(tree_find(&build->tree, real->path), real, is_from_script);
    }
    build_write_config(build, area);
}

static bool make_build(struct rom *rom, struct err *err)
{
    struct build *build = rom->build;
    struct subtree all = tree_under(&rom->files, "");
    for (size_t i = 0; i < all.count; i++) {
        struct subtree folder = tree_under(&rom->files, all.nodes[i]->path);
        tree_put_subtree(&build->tree, all.nodes[i]->path, &folder);
        i += folder.count;
    }
    if (!build_interpret(build, &rom->settings, err))
        return false;
    if (build->fstab.count > 0 && *build->fstab.items[0].mount_options)
        build_set_setting(build, "fstab_version", "2");
    if (tree_find(&build->tree, "ROOT") && !build_has_root_in_system(build))
        build_set_setting(build, "system_root_image", "true");
    for (size_t i = 0; i < build->areas.count; i++)
        restore_attrs(rom, build->areas.items[i]);
    return true;
}

bool build_import(struct build *build, const char *path, const struct import_options *options,
                  const struct runtime *runtime, struct err *err)
{
    build->origin = str_copy(path);
    struct rom *rom = mem_alloc(1, sizeof *rom);
    *rom = (struct rom){.build = build, .options = options, .runtime = runtime};
    build_keep(build, rom, release_rom);
    props_set(&rom->settings, "recovery_api_version", "3");
    props_set(&rom->settings, FORMAT_SETTING, FORMAT_CURRENT);
    report_step(runtime, "Reading %s", path);
    return read_either_form(rom, path, err) && require_system(rom, err) &&
           rom_read_boot_images(rom, err) &&
           add_named_file(rom, "OTA/android-info.txt", options->android_info, err) &&
           settle_fstab(rom, err) && settle_updater(rom, err) && settle_settings(rom, err) &&
           make_build(rom, err);
}
