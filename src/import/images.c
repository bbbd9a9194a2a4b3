/* A ROM as fastboot takes it: boot.img, recovery.img, system.img and so on, side by side. */
#include "import/rom.h"
#include "import/sparse_chunks.h"
#include "model/partitions/standard_partitions.h"

static const struct {
    const char *name;
    const char *path;
} KNOWN_FILES[] = {
    {"boot.img", "BOOTABLE_IMAGES/boot.img"},
    {"recovery.img", "BOOTABLE_IMAGES/recovery.img"},
    {"userdata.img", "IMAGES/userdata.img"},
    {"cache.img", "IMAGES/cache.img"},
    {"android-info.txt", "OTA/android-info.txt"},
    {"misc_info.txt", "META/misc_info.txt"},
    {"file_contexts", "META/file_contexts"},
    {"file_contexts.bin", "META/file_contexts.bin"},
    {"updater", "OTA/bin/updater"},
    {"update-binary", "OTA/bin/updater"},
};

static const char *const FIRMWARE_SUFFIXES[] = {".img", ".bin", ".mbn", ".elf"};

static bool read_file(struct rom *rom, const struct node *file, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(KNOWN_FILES); i++) {
        if (str_equal(file->path, KNOWN_FILES[i].name)) {
            rom_put(rom, KNOWN_FILES[i].path, &file->content);
            return true;
        }
    }
    SCOPED_FREE char *name = str_before(file->path, ".img");
    if (name && is_standard_file_system(name))
        return rom_read_stored_partition(rom, name, &file->content, err);
    for (size_t i = 0; i < ARRAY_COUNT(FIRMWARE_SUFFIXES); i++) {
        if (str_ends_with(file->path, FIRMWARE_SUFFIXES[i]) &&
            !str_starts_with(file->path, "ramdisk"))
            rom_put_firmware(rom, file->path, &file->content);
    }
    return true;
}

/* The partitions that come in chunks, and not also whole. */
static struct strings list_chunked_partitions(const struct tree *images)
{
    struct strings names = {0};
    for (size_t i = 0; i < images->nodes.count; i++) {
        SCOPED_FREE char *name = sparse_chunk_partition(images->nodes.items[i]->path);
        SCOPED_FREE char *whole = str_format("%s.img", name ? name : "");
        if (name && !tree_find_file(images, whole))
            strings_add_once(&names, name);
    }
    return names;
}

static bool read_chunked_partition(struct rom *rom, const char *name, struct err *err)
{
    if (is_standard_file_system(name))
        return rom_read_sparse_chunks(rom, name, err);
    report_warning(rom->runtime, "%s: the chunks of %s.img are left out; simg2img joins them",
                   rom->build->origin, name);
    return true;
}

bool rom_read_images(struct rom *rom, struct err *err)
{
    const struct tree *images = &rom->loose_files;
    SCOPED_STRINGS chunked = list_chunked_partitions(images);
    bool has_system = tree_find_file(images, "system.img") || strings_contain(&chunked, "system");
    if (!has_system && (tree_find_file(images, "super.img") || strings_contain(&chunked, "super")))
        return err_set(err,
                       "%s: its system is inside super.img, which otaforge does not read; unpack "
                       "that with simg2img and lpunpack",
                       rom->build->origin);
    if (!has_system)
        return err_set(err, "%s: not a ROM: it has neither " PACKAGE_SCRIPT " nor system.img",
                       rom->build->origin);
    props_set(&rom->settings, IMPORTED_SETTING, "images");
    for (size_t i = 0; i < images->nodes.count; i++) {
        const struct node *node = images->nodes.items[i];
        if (node->kind == NODE_FILE && !strchr(node->path, '/') && !read_file(rom, node, err))
            return false;
    }
    for (size_t i = 0; i < chunked.count; i++) {
        if (!read_chunked_partition(rom, chunked.items[i], err))
            return false;
    }
    return true;
}
