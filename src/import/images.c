/* A ROM as fastboot takes it: boot.img, recovery.img, system.img and so on, side by side. */
#include "import/rom.h"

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
    SCOPED_FREE char *name = str_of_span(span_of(file->path, strcspn(file->path, ".")));
    if (is_standard_file_system(name) && str_equal(str_after(file->path, name), ".img"))
        return rom_read_stored_partition(rom, name, &file->content, err);
    for (size_t i = 0; i < ARRAY_COUNT(FIRMWARE_SUFFIXES); i++) {
        if (str_ends_with(file->path, FIRMWARE_SUFFIXES[i]) &&
            !str_starts_with(file->path, "ramdisk"))
            rom_put_firmware(rom, file->path, &file->content);
    }
    return true;
}

bool rom_read_images(struct rom *rom, struct err *err)
{
    const struct tree *images = &rom->loose_files;
    if (!tree_find_file(images, "system.img"))
        return err_set(err, "%s: not a ROM: it has neither " PACKAGE_SCRIPT " nor system.img",
                       rom->build->origin);
    props_set(&rom->settings, IMPORTED_SETTING, "images");
    for (size_t i = 0; i < images->nodes.count; i++) {
        const struct node *node = images->nodes.items[i];
        if (node->kind == NODE_FILE && !strchr(node->path, '/') && !read_file(rom, node, err))
            return false;
    }
    return true;
}
