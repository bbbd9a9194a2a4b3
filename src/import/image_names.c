#include "import/image_names.h"

#include <ctype.h>

#include "import/pieces.h"
#include "model/partitions/standard_partitions.h"

/* What follows the partition's name. Each may be followed by ".lz4". */
static const struct {
    const char *suffix;
    bool is_signed;
    bool needs_magic;
} SUFFIXES[] = {
    {.suffix = ".img"},
    {.suffix = ".img.ext4"},
    {.suffix = ".ext4.img"},
    {.suffix = ".ext4"},
    {.suffix = ".img.raw"},
    {.suffix = ".raw.img"},
    {.suffix = ".raw"},
    {.suffix = ".simg"},
    {.suffix = ".sparse.img"},
    {.suffix = "_image.emmc.img"},
    {.suffix = ".emmc.win"}, /* TWRP's backup */
    {"-sign.img", .is_signed = true},
    {"-verified.img", .is_signed = true},
    {".bin", .needs_magic = true},       /* LG */
    {".fex", .needs_magic = true},       /* Allwinner */
    {".partition", .needs_magic = true}, /* Amlogic */
};

static const struct {
    const char *name;
    const char *path;
} OTHER_FILES[] = {
    {"android-info.txt", "OTA/android-info.txt"},
    {"misc_info.txt", "META/misc_info.txt"},
    {"file_contexts", "META/file_contexts"},
    {"file_contexts.bin", "META/file_contexts.bin"},
    {"updater", "OTA/bin/updater"},
    {"update-binary", "OTA/bin/updater"},
};

static const char *const FIRMWARE_SUFFIXES[] = {".img", ".bin", ".mbn", ".elf"};

void image_name_free(struct image_name *name)
{
    free(name->partition);
}

static bool is_known_partition(const char *name)
{
    return (is_standard_partition(name) && is_partition_name(name)) || str_equal(name, "super") ||
           str_equal(name, "super_empty");
}

struct image_name image_name_of(const char *file_name)
{
    SCOPED_FREE char *name = str_copy(file_name);
    for (char *at = name; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    SCOPED_FREE char *unpacked = str_before(name, ".lz4");
    for (size_t i = 0; i < ARRAY_COUNT(SUFFIXES); i++) {
        SCOPED_FREE char *stem = str_before(unpacked ? unpacked : name, SUFFIXES[i].suffix);
        if (stem && is_known_partition(stem))
            return (struct image_name){str_copy(stem), SUFFIXES[i].is_signed,
                                       SUFFIXES[i].needs_magic};
    }
    return (struct image_name){0};
}

const char *build_path_of_loose_file(const char *file_name)
{
    for (size_t i = 0; i < ARRAY_COUNT(OTHER_FILES); i++) {
        if (str_equal(file_name, OTHER_FILES[i].name))
            return OTHER_FILES[i].path;
    }
    return NULL;
}

bool is_firmware_name(const char *file_name)
{
    SCOPED_FREE char *unpacked = str_before(file_name, ".lz4");
    for (size_t i = 0; i < ARRAY_COUNT(FIRMWARE_SUFFIXES); i++) {
        if (str_ends_with(unpacked ? unpacked : file_name, FIRMWARE_SUFFIXES[i]))
            return !str_starts_with(file_name, "ramdisk");
    }
    return false;
}

bool is_tar_name(const char *file_name)
{
    return str_ends_with(file_name, ".tar") || str_ends_with(file_name, ".tar.md5");
}

bool is_read_among_images(const char *file_name)
{
    SCOPED_FREE char *whole = whole_name_of_piece(file_name);
    SCOPED_IMAGE_NAME name = image_name_of(whole ? whole : file_name);
    return name.partition || is_firmware_name(whole ? whole : file_name) ||
           is_tar_name(file_name) || build_path_of_loose_file(file_name);
}

bool is_system_image_name(const char *file_name)
{
    SCOPED_FREE char *whole = whole_name_of_piece(file_name);
    SCOPED_IMAGE_NAME name = image_name_of(whole ? whole : file_name);
    return str_equal(name.partition, "system") || str_equal(name.partition, "super");
}

bool holds_system_image(const struct tree *files)
{
    for (size_t i = 0; i < files->nodes.count; i++) {
        const struct node *node = files->nodes.items[i];
        if (node->kind != NODE_DIRECTORY && is_system_image_name(node->path))
            return true;
    }
    return false;
}
