/* A ROM as fastboot takes it: boot.img, recovery.img, system.img and so on, side by side. */
#include "base/files.h"
#include "import/image_files.h"
#include "import/image_names.h"
#include "import/loose_files.h"
#include "import/super_image.h"
#include "input/containers.h"
#include "model/partitions/standard_partitions.h"

static bool read_super(struct rom *rom, struct strings *dynamic, struct err *err)
{
    static const char *const NAMES[] = {"super.img", "super_empty.img"};
    for (size_t i = 0; i < ARRAY_COUNT(NAMES); i++) {
        if (tree_find_file(&rom->loose_files, NAMES[i]))
            return rom_unpack_super(rom, NAMES[i], dynamic, err);
    }
    return true;
}

static bool require_system_image(const struct rom *rom, struct err *err)
{
    const char *origin = rom->build->origin;
    const struct node *system = tree_find_file(&rom->loose_files, "system.img");
    if (!system)
        return refuse_inner_container(origin, &rom->loose_files, err) &&
               err_set(err, "%s: not a ROM: none of its images is the system's", origin);
    const struct container_format *format = container_format_of_content("", &system->content);
    return !format || format->kind == CONTAINER_IMAGE ||
           err_set(err, "%s: system.img is %s; %s", origin, format->description, format->remedy);
}

/* A second copy of the whole ROM, such as Rockchip's update.img, is no firmware. */
static bool is_firmware(const struct node *file)
{
    if (!is_firmware_name(file->path) || str_ends_with(file->path, ".lz4"))
        return false;
    const struct container_format *format = container_format_of_content("", &file->content);
    return !is_system_image_name(file->path) && (!format || format->kind != CONTAINER_VENDOR);
}

static void put_image(struct rom *rom, const char *name, const struct node *file)
{
    bool is_bootable = str_equal(name, "boot") || str_equal(name, "recovery");
    SCOPED_FREE char *path = path_join(is_bootable ? "BOOTABLE_IMAGES" : "IMAGES", file->path);
    rom_put(rom, path, &file->content);
}

static bool read_file(struct rom *rom, const struct node *file, const struct strings *dynamic,
                      struct strings *left_out, struct err *err)
{
    SCOPED_FREE char *name = str_before(file->path, ".img");
    if (name && (is_standard_file_system(name) || strings_contain(dynamic, name)))
        return rom_read_stored_partition(rom, name, &file->content, err);
    SCOPED_IMAGE_NAME known = image_name_of(file->path);
    const char *build_path = build_path_of_loose_file(file->path);
    if (name && str_equal(name, known.partition))
        put_image(rom, name, file);
    else if (build_path && !tree_find(&rom->files, build_path))
        rom_put(rom, build_path, &file->content);
    else if (is_firmware(file))
        rom_put_firmware(rom, file->path, &file->content);
    else
        strings_add(left_out, file->path);
    return true;
}

bool rom_read_images(struct rom *rom, struct err *err)
{
    SCOPED_STRINGS dynamic = {0};
    SCOPED_STRINGS left_out = {0};
    if (!rom_unwrap_images(rom, err) || !read_super(rom, &dynamic, err) ||
        !require_system_image(rom, err))
        return false;
    props_set(&rom->settings, IMPORTED_SETTING, "images");
    for (size_t i = 0; i < rom->loose_files.nodes.count; i++) {
        const struct node *node = rom->loose_files.nodes.items[i];
        if (strchr(node->path, '/'))
            continue;
        if (node->kind != NODE_FILE)
            strings_add_owned(
                &left_out, str_format("%s%s", node->path, node->kind == NODE_DIRECTORY ? "/" : ""));
        else if (!read_file(rom, node, &dynamic, &left_out, err))
            return false;
    }
    rom_warn_left_out(rom, "as a build has no place for them", &left_out);
    return true;
}
