#include "import/import.h"

#include "base/files.h"
#include "base/text.h"
#include "import/rom.h"
#include "import/rom_fstab.h"
#include "import/rom_input.h"
#include "input/build_io.h"
#include "model/attrs/build_attrs.h"
#include "model/format.h"

#define UPDATER_PATH "OTA/bin/updater"

static void release_rom(void *object)
{
    struct rom *rom = object;
    tree_free(&rom->files);
    tree_free(&rom->loose_files);
    props_free(&rom->settings);
    buffer_free(&rom->script_rows);
    buffer_free(&rom->yielding_rows);
    strings_free(&rom->differences);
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

static bool settle_updater(struct rom *rom, struct err *err)
{
    const struct node *installed = tree_find_file(&rom->files, "SYSTEM/bin/updater");
    if (installed && !tree_find(&rom->files, UPDATER_PATH))
        rom_put(rom, UPDATER_PATH, &installed->content);
    if (!rom_put_host_file(rom, UPDATER_PATH, rom->options->updater, err))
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

/* They stay with the build, so that each package that is made of it names them. */
static void store_differences(struct rom *rom)
{
    if (rom->lays_out_super && build_shares_super(rom->build))
        rom_add_difference(rom, "its script removes all dynamic partitions but brings no vendor; "
                                "packages only resize their own, and leave the others alone");
    struct buffer text = {0};
    for (size_t i = 0; i < rom->differences.count; i++)
        buffer_printf(&text, "%s\n", rom->differences.items[i]);
    if (text.size > 0)
        build_put_file(rom->build, ROM_DIFFERENCES_PATH, content_of_buffer(&text));
}

static bool read_rom(struct rom *rom, const char *path, struct err *err)
{
    return read_either_form(rom, path, err) && require_system(rom, err) &&
           rom_read_boot_images(rom, err) && (!rom->account || rom_finish_package(rom, err)) &&
           rom_put_host_file(rom, "OTA/android-info.txt", rom->options->android_info, err) &&
           rom_settle_fstab(rom, err) && settle_updater(rom, err) && settle_settings(rom, err) &&
           make_build(rom, err);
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
    if (read_rom(rom, path, err)) {
        store_differences(rom);
        return true;
    }
    /* A branch that was guessed may be the reason. */
    for (size_t i = 0; i < rom->differences.count; i++)
        report_warning(runtime, "%s: %s", path, rom->differences.items[i]);
    return false;
}
