/* A full OTA zip, read by installing it on a blank simulated device. */
#include "base/files.h"

#include "device/flash.h"
#include "image/fs/ext_read.h"
#include "image/sparse.h"
#include "import/rom.h"
#include "model/partitions/standard_partitions.h"

#define FILE_SYSTEM_LIMIT 128

struct reading {
    struct rom *rom;
    const struct flashed_device *device;
    bool *is_used; /* for each entry of the zip */
    bool system_is_mtd;
    bool fstab_is_incomplete;
};

static const struct {
    const char *entry;
    const char *path;
} PLAIN_ENTRIES[] = {
    {PACKAGE_UPDATER, "OTA/bin/updater"},
    {"file_contexts", "META/file_contexts"},
    {"file_contexts.bin", "META/file_contexts.bin"},
};

/* What lies here serves the installation itself, so it is no firmware even if it is not installed.
 */
static const char *const INSTALLER_PREFIXES[] = {
    "META-INF/", "system/", "recovery/", "install/", "compatibility.zip", PACKAGE_OP_LIST,
};

static void mark_used(struct reading *reading, const char *name)
{
    const struct zipfile *zip = &reading->rom->zip;
    const struct zipfile_entry *entry = name ? zipfile_find(zip, name) : NULL;
    if (entry)
        reading->is_used[entry - zip->entries.items] = true;
}

/* Whether the script shows, in any of its ways, that this partition is `name`. */
static bool is_partition(const struct rom *rom, const struct flashed_partition *flashed,
                         const char *name)
{
    if (flashed->image_entry &&
        str_equal(str_after(path_basename(flashed->image_entry), name), ".img"))
        return true;
    if (flashed->device && str_equal(flashed->device, props_get(&rom->block_devices, name)))
        return true;
    if (flashed->mount_point && str_equal(path_basename(flashed->mount_point), name))
        return true;
    return flashed->device && str_equal(path_basename(flashed->device), name);
}

static void add_fstab_line(struct reading *reading, const struct flashed_partition *flashed,
                           const char *name, const char *type)
{
    if (!type || !flashed->device || strpbrk(flashed->device, " \t\r\n#") ||
        strpbrk(type, " \t\r\n")) {
        reading->fstab_is_incomplete = true;
        return;
    }
    buffer_printf(&reading->rom->script_fstab, "%s /%s %s defaults %s\n", flashed->device, name,
                  type, flashed->is_dynamic ? "logical" : "defaults");
}

/* Only the blocks that the package wrote: devices hold anything at all in the others. */
static bool read_block_image(struct reading *reading, const char *name,
                             const struct flashed_partition *flashed, struct err *err)
{
    static const char *const SUFFIXES[] = {"transfer.list", "patch.dat", "new.dat", "new.dat.br"};
    struct rom *rom = reading->rom;
    for (size_t i = 0; i < ARRAY_COUNT(SUFFIXES); i++) {
        SCOPED_FREE char *entry = str_format("%s.%s", name, SUFFIXES[i]);
        mark_used(reading, entry);
    }
    struct virtual_file *raw = rom_new_file(rom);
    for (size_t i = 0; i < flashed->written.count; i++) {
        uint64_t offset = flashed->written.items[i].first * IMAGE_BLOCK_SIZE;
        uint64_t end = flashed->written.items[i].end * IMAGE_BLOCK_SIZE;
        virtual_file_add_range(raw, offset, &flashed->image, offset, end - offset);
    }
    struct content written = virtual_file_content(raw);
    raw->size = MAX(flashed->image.size, round_up(ext_declared_size(&written), IMAGE_BLOCK_SIZE));
    struct virtual_file *sparse = rom_new_file(rom);
    sparse_encode(sparse, raw, IMAGE_BLOCK_SIZE, true);
    SCOPED_FREE char *path = str_format("IMAGES/%s.img", name);
    tree_put_file(&rom->files, path, virtual_file_content(sparse));
    props_set(&rom->settings, "extfs_sparse_flag", "-s");
    return rom_read_partition(rom, name, raw, err);
}

static void read_files(struct reading *reading, const char *name,
                       const struct flashed_partition *flashed)
{
    struct rom *rom = reading->rom;
    SCOPED_FREE char *folder = partition_folder_name(name);
    struct subtree files = tree_under(&flashed->files, "");
    tree_put_subtree(&rom->files, folder, &files);
    attrs_assign(&tree_put_directory(&rom->files, folder)->attrs, &flashed->root_attrs);
    for (size_t i = 0; i < files.count; i++) {
        if (files.nodes[i]->content.kind == CONTENT_ZIP_ENTRY)
            mark_used(reading, files.nodes[i]->content.entry->name);
    }
    if (flashed->format_size > 0)
        rom_set_number(rom, name, "size", (uint64_t)flashed->format_size);
}

static bool read_file_system(struct reading *reading, const char *name,
                             const struct flashed_partition *flashed, struct err *err)
{
    struct rom *rom = reading->rom;
    if (flashed->has_image && flashed->has_files)
        return err_set(err,
                       "%s: its script writes an image to %s and then changes files in it, so "
                       "neither says what devices hold; use the build's target-files zip",
                       rom->build->origin, name);
    if (!flashed->has_image)
        read_files(reading, name, flashed);
    else if (flashed->is_block_image ? !read_block_image(reading, name, flashed, err)
                                     : !rom_read_stored_partition(rom, name, &flashed->image, err))
        return false;
    mark_used(reading, flashed->image_entry);

    SCOPED_FREE char *type_key = str_format("%s_fs_type", name);
    if (flashed->fs_type && !props_get(&rom->settings, type_key))
        props_set(&rom->settings, type_key, flashed->fs_type);
    add_fstab_line(reading, flashed, name, props_get(&rom->settings, type_key));
    if (str_equal(name, "system")) {
        const char *form = flashed->is_block_image ? "blocks" : "images";
        props_set(&rom->settings, IMPORTED_SETTING, flashed->has_image ? form : "files");
        reading->system_is_mtd = str_equal(flashed->medium, "MTD");
    }
    return true;
}

static void read_boot_image(struct reading *reading, const char *name,
                            const struct flashed_partition *flashed)
{
    SCOPED_FREE char *path = str_format("BOOTABLE_IMAGES/%s.img", name);
    rom_put(reading->rom, path, &flashed->image);
    mark_used(reading, flashed->image_entry);
    /* A bare name beside a system on eMMC means something only to the vendor's own updater. */
    const char *type = NULL;
    if (flashed->device && flashed->device[0] == '/')
        type = "emmc";
    else if (reading->system_is_mtd)
        type = "mtd";
    add_fstab_line(reading, flashed, name, type);
}

static const struct flashed_partition *find_written(const struct reading *reading, const char *name,
                                                    bool needs_image)
{
    const struct flashed_device *device = reading->device;
    for (size_t i = 0; i < device->partitions.count; i++) {
        const struct flashed_partition *flashed = &device->partitions.items[i];
        bool is_written = flashed->has_image || (flashed->has_files && !needs_image);
        if (is_written && is_partition(reading->rom, flashed, name))
            return flashed;
    }
    return NULL;
}

/* Android's own, and each that the package has a transfer list for. */
static struct strings file_system_names(const struct reading *reading)
{
    struct strings names = standard_file_systems();
    const struct tree *entries = &reading->rom->loose_files;
    for (size_t i = 0; i < entries->nodes.count && names.count < FILE_SYSTEM_LIMIT; i++) {
        SCOPED_FREE char *name = str_before(entries->nodes.items[i]->path, ".transfer.list");
        if (name && may_name_file_system(name))
            strings_add_once(&names, name);
    }
    return names;
}

static bool read_partitions(struct reading *reading, struct err *err)
{
    static const char *const BOOT_NAMES[] = {"boot", "recovery"};
    SCOPED_STRINGS names = file_system_names(reading);
    for (size_t i = 0; i < names.count; i++) {
        const struct flashed_partition *flashed = find_written(reading, names.items[i], false);
        if (flashed && !read_file_system(reading, names.items[i], flashed, err))
            return false;
    }
    for (size_t i = 0; i < ARRAY_COUNT(BOOT_NAMES); i++) {
        const struct flashed_partition *flashed = find_written(reading, BOOT_NAMES[i], true);
        if (flashed)
            read_boot_image(reading, BOOT_NAMES[i], flashed);
    }
    if (reading->fstab_is_incomplete)
        buffer_free(&reading->rom->script_fstab);
    return true;
}

static bool serves_installer(const char *name)
{
    for (size_t i = 0; i < ARRAY_COUNT(INSTALLER_PREFIXES); i++) {
        if (str_starts_with(name, INSTALLER_PREFIXES[i]))
            return true;
    }
    return false;
}

static void read_other_entries(struct reading *reading)
{
    struct rom *rom = reading->rom;
    for (size_t i = 0; i < ARRAY_COUNT(PLAIN_ENTRIES); i++) {
        const struct node *node = tree_find_file(&rom->loose_files, PLAIN_ENTRIES[i].entry);
        if (node)
            rom_put(rom, PLAIN_ENTRIES[i].path, &node->content);
        mark_used(reading, PLAIN_ENTRIES[i].entry);
    }
    struct subtree install_tools = tree_under(&rom->loose_files, "install");
    if (install_tools.count > 0)
        tree_put_subtree(&rom->files, "INSTALL", &install_tools);
    for (size_t i = 0; i < rom->loose_files.nodes.count; i++) {
        const struct node *node = rom->loose_files.nodes.items[i];
        if (node->content.kind == CONTENT_ZIP_ENTRY && node->content.size > 0 &&
            !serves_installer(node->path) &&
            !reading->is_used[node->content.entry - rom->zip.entries.items])
            rom_put_firmware(rom, node->path, &node->content);
    }
}

static void warn_of_unknowns(const struct rom *rom, const struct flashed_device *device)
{
    for (size_t i = 0; i < device->warnings.count; i++)
        report_warning(rom->runtime, "%s: %s", rom->build->origin, device->warnings.items[i]);
    for (size_t i = 0; i < device->not_simulated.count; i++)
        report_warning(rom->runtime, "%s: what this does is not part of the build: %s",
                       rom->build->origin, device->not_simulated.items[i]);
}

static void release_device(void *device)
{
    flashed_device_free(device);
    free(device);
}

bool rom_read_package(struct rom *rom, struct err *err)
{
    if (!rom_read_installer_settings(rom, err))
        return false;
    struct flashed_device *device = mem_alloc(1, sizeof *device);
    build_keep(rom->build, device, release_device);
    if (!flash_blank_device(device, &rom->zip, rom->runtime, err))
        return false;
    warn_of_unknowns(rom, device);
    SCOPED_FREE bool *is_used = mem_alloc(rom->zip.entries.count, sizeof *is_used);
    struct reading reading = {.rom = rom, .device = device, .is_used = is_used};
    if (!read_partitions(&reading, err))
        return false;
    read_other_entries(&reading);
    return true;
}
