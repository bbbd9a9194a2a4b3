#include "import/rom.h"

#include <inttypes.h>

#include "base/files.h"
#include "base/name_list.h"
#include "base/text.h"
#include "image/fs/ext_read.h"
#include "image/sparse.h"

#define DIFFERENCE_LIMIT 1000
#define NAMES_SHOWN 20
#define WORD_LIMIT 200

void rom_put(struct rom *rom, const char *path, const struct content *content)
{
    tree_put_file(&rom->files, path, content_borrow(content));
}

bool rom_put_host_file(struct rom *rom, const char *path, const char *host_path, struct err *err)
{
    struct content content = {0};
    if (!host_path)
        return true;
    if (!content_open_file(&content, host_path, err))
        return false;
    tree_put_file(&rom->files, path, content);
    return true;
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

void rom_add_to_setting(struct rom *rom, const char *key, const char *word)
{
    SCOPED_STRINGS words = props_split(&rom->settings, key, " ");
    strings_add_once(&words, word);
    SCOPED_FREE char *value = strings_join(&words, " ");
    props_set(&rom->settings, key, value);
}

void rom_add_to_group(struct rom *rom, const char *partition, const char *group,
                      uint64_t group_size)
{
    SCOPED_FREE char *prefix = str_format("super_%s", group);
    SCOPED_FREE char *list_key = str_format("%s_partition_list", prefix);
    rom_add_to_setting(rom, "super_partition_groups", group);
    rom_add_to_setting(rom, list_key, partition);
    rom_set_number(rom, prefix, "group_size", group_size);
}

bool rom_is_plain_word(const char *text)
{
    for (const char *at = text; *at; at++) {
        if ((uint8_t)*at <= ' ' || (uint8_t)*at > '~' || strchr("#\"'", *at))
            return false;
    }
    return *text && strlen(text) <= WORD_LIMIT;
}

bool rom_read_text(const struct rom *rom, const char *name, struct buffer *text, struct err *err)
{
    const struct node *node = tree_find_file(&rom->loose_files, name);
    SCOPED_BUFFER raw = {0};
    if (node && node->content.size > TEXT_SIZE_LIMIT)
        return err_set(err, "%s: %s: over the limit of 64 MiB for a text file", rom->build->origin,
                       name);
    if (node && !content_load(&node->content, &raw, err))
        return false;
    return text_decode(buffer_span(&raw), text, err) ||
           err_wrap(err, "%s: %s", rom->build->origin, name);
}

void rom_add_difference(struct rom *rom, const char *format, ...)
{
    if (rom->differences.count > DIFFERENCE_LIMIT)
        return;
    SCOPED_BUFFER text = {0};
    SCOPED_BUFFER line = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < text.size; i++)
        text.data[i] = text.data[i] == '\n' ? ' ' : text.data[i];
    buffer_add_printable(&line, buffer_text(&text));
    strings_add_once(&rom->differences, rom->differences.count < DIFFERENCE_LIMIT
                                            ? buffer_text(&line)
                                            : "packages differ from the ROM in still more ways");
}

void rom_add_differences(struct rom *rom, const char *lead, const struct strings *names)
{
    SCOPED_FREE char *list = name_list_format(names, NAMES_SHOWN);
    if (names->count > 0)
        rom_add_difference(rom, "%s: %s", lead, list);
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

struct tree *rom_new_tree(struct rom *rom)
{
    struct tree *tree = mem_alloc(1, sizeof *tree);
    build_keep(rom->build, tree, release_tree);
    return tree;
}

static void put_folder(struct rom *rom, const char *folder, const struct subtree *files,
                       const struct attrs *attrs)
{
    tree_put_subtree(&rom->files, folder, files);
    attrs_assign(&tree_put_directory(&rom->files, folder)->attrs, attrs);
}

/* From Android 9 on, the system partition may be the device's root, with the system in /system. */
void rom_put_files(struct rom *rom, const char *name, const struct tree *tree, const char *top,
                   const struct attrs *top_attrs)
{
    SCOPED_FREE char *inner = path_join(top, "system");
    SCOPED_FREE char *outer_props = path_join(top, "build.prop");
    SCOPED_FREE char *inner_props = path_join(inner, "build.prop");
    struct subtree all = tree_under(tree, top);
    if (!str_equal(name, "system") || tree_find(tree, outer_props) ||
        !tree_find_file(tree, inner_props)) {
        SCOPED_FREE char *folder = partition_folder_name(name);
        put_folder(rom, folder, &all, top_attrs);
        return;
    }
    struct subtree system = tree_under(tree, inner);
    put_folder(rom, "SYSTEM", &system, &system.top->attrs);
    put_folder(rom, "ROOT", &all, top_attrs);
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
    struct tree *image = rom_new_tree(rom);
    if (!ext_read_tree(&content, image, "top", rom->runtime, err))
        return err_wrap(err, "%s: the image of %s", rom->build->origin, name);
    rom_put_files(rom, name, image, "top", &tree_find(image, "top")->attrs);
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
