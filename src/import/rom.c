#include "import/rom.h"

#include <inttypes.h>

#include "base/files.h"
#include "image/fs/ext_read.h"
#include "image/sparse.h"

void rom_put(struct rom *rom, const char *path, const struct content *content)
{
    tree_put_file(&rom->files, path, content_borrow(content));
}

void rom_put_firmware(struct rom *rom, const char *name, const struct content *content)
{
    SCOPED_FREE char *path = path_join("RADIO", name);
    rom_put(rom, path, content);
}

void rom_set_number(struct rom *rom, const char *name, const char *suffix, uint64_t number)
{
    SCOPED_FREE char *key = str_format("%s_%s", name, suffix);
    SCOPED_FREE char *value = str_format("%" PRIu64, number);
    props_set(&rom->settings, key, value);
}

static void release_file(void *file)
{
    virtual_file_free(file);
    free(file);
}

struct virtual_file *rom_new_file(struct rom *rom)
{
    struct virtual_file *file = mem_alloc(1, sizeof *file);
    build_keep(rom->build, file, release_file);
    return file;
}

static void release_tree(void *tree)
{
    tree_free(tree);
    free(tree);
}

/* From Android 9 on, the system image may be the device's root, with the system in /system. */
static void add_image_files(struct rom *rom, const char *name, const struct tree *image)
{
    struct subtree top = tree_under(image, "top");
    if (!str_equal(name, "system") || tree_find(image, "top/build.prop") ||
        !tree_find_file(image, "top/system/build.prop")) {
        SCOPED_FREE char *folder = partition_folder_name(name);
        tree_put_subtree(&rom->files, folder, &top);
        return;
    }
    struct subtree system = tree_under(image, "top/system");
    tree_put_subtree(&rom->files, "SYSTEM", &system);
    tree_put_subtree(&rom->files, "ROOT", &top);
    tree_remove(&rom->files, "ROOT/system");
    attrs_assign(&tree_put_directory(&rom->files, "ROOT/system")->attrs, &system.top->attrs);
}

bool rom_read_partition(struct rom *rom, const char *name, const struct virtual_file *raw,
                        struct err *err)
{
    struct content content = virtual_file_content(raw);
    if (!ext_has_magic(&content))
        return true;
    rom_set_number(rom, name, "size", raw->size);
    struct tree *image = mem_alloc(1, sizeof *image);
    build_keep(rom->build, image, release_tree);
    if (!ext_read_tree(&content, image, "top", rom->runtime, err))
        return err_wrap(err, "%s: the image of %s", rom->build->origin, name);
    add_image_files(rom, name, image);
    SCOPED_FREE char *key = str_format("%s_fs_type", name);
    props_set(&rom->settings, key, ext_type_name(&content));
    return true;
}

bool rom_read_stored_partition(struct rom *rom, const char *name, const struct content *stored,
                               struct err *err)
{
    struct virtual_file *raw = rom_new_file(rom);
    bool is_sparse = false;
    if (!sparse_open(raw, stored, &is_sparse, err))
        return err_wrap(err, "%s: %s.img", rom->build->origin, name);
    if (is_sparse)
        props_set(&rom->settings, "extfs_sparse_flag", "-s");
    SCOPED_FREE char *path = str_format("IMAGES/%s.img", name);
    rom_put(rom, path, stored);
    return rom_read_partition(rom, name, raw, err);
}
