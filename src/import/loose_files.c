#include "import/loose_files.h"

#include "base/files.h"
#include "base/name_list.h"

#define NAMES_SHOWN 40

static void release_content(void *content)
{
    content_free(content);
    free(content);
}

static struct content *keep_content(struct rom *rom, struct content content)
{
    struct content *kept = mem_alloc(1, sizeof *kept);
    *kept = content;
    build_keep(rom->build, kept, release_content);
    return kept;
}

const struct content *rom_open_seekable(struct rom *rom, const struct content *content,
                                        struct err *err)
{
    if (content->kind == CONTENT_FILE)
        content = keep_content(rom, content_of_file(content->path, content->size));
    struct virtual_file *file = rom_new_file(rom);
    return virtual_file_of_content(file, content, err)
               ? keep_content(rom, virtual_file_content(file))
               : NULL;
}

struct content rom_take_loose_file(struct rom *rom, const char *path)
{
    struct node *node = tree_find_file(&rom->loose_files, path);
    const struct content *kept = keep_content(rom, node->content);
    node->content = (struct content){0};
    tree_remove(&rom->loose_files, node->path);
    return content_borrow(kept);
}

void rom_warn_left_out(const struct rom *rom, const char *reason, const struct strings *names)
{
    SCOPED_FREE char *list = name_list_format(names, NAMES_SHOWN);
    if (names->count > 0)
        report_warning(rom->runtime, "%s: left out, %s: %s", rom->build->origin, reason, list);
    for (size_t i = NAMES_SHOWN; i < names->count; i++)
        report_detail(rom->runtime, "also left out: %s", names->items[i]);
}

void rom_enter_folder(struct rom *rom, const char *folder)
{
    if (*folder == '\0')
        return;
    struct tree *all = rom_new_tree(rom);
    *all = rom->loose_files;
    rom->loose_files = (struct tree){0};

    SCOPED_STRINGS outside = {0};
    for (size_t i = 0; i < all->nodes.count; i++) {
        const struct node *node = all->nodes.items[i];
        if (node->kind != NODE_DIRECTORY && !path_is_within(node->path, folder))
            strings_add(&outside, node->path);
    }
    struct subtree inside = tree_under(all, folder);
    tree_put_subtree(&rom->loose_files, "", &inside);
    SCOPED_FREE char *reason = str_format("as the ROM is in %s/", folder);
    rom_warn_left_out(rom, reason, &outside);
}

bool rom_follow_host_link(struct rom *rom, const char *folder, const char *path, struct err *err)
{
    SCOPED_FREE char *link = path_join(folder, path);
    SCOPED_FREE char *top = realpath(folder, NULL);
    SCOPED_FREE char *target = realpath(link, NULL);
    if (!top || !target)
        return err_system(err, "%s", link);
    if (!path_is_within(target, top) && !rom->options->trusts_input)
        return err_set(err,
                       "%s: is a symlink to %s, outside the ROM; give --trust_input to read that "
                       "file into the build",
                       link, target);
    struct content content = {0};
    if (!content_open_file(&content, target, err))
        return err_wrap(err, "%s is a symlink", link);
    /* `path` may be the symlink's own, which goes with it. */
    SCOPED_FREE char *own_path = str_copy(path);
    tree_put_file(&rom->loose_files, own_path, content);
    return true;
}
