#include "model/device_paths.h"

#include <ctype.h>

#include "base/files.h"

#define SYMLINK_LIMIT 40

/* Where a directory at the top of the device lies, if it is no partition of its own. */
static const char *const ENCLOSING_FOLDERS[] = {"SYSTEM", "VENDOR", "SYSTEM/vendor"};
static const char *const ROOT_FOLDERS[] = {"ROOT", "BOOT/RAMDISK"};

static const struct node *find_in(const struct tree *tree, const char *folder, const char *name)
{
    SCOPED_FREE char *path = path_join(folder, name);
    return tree_find(tree, path);
}

static bool has_entries(const struct tree *tree, const struct node *node)
{
    return node && tree_under(tree, node->path).count > 0;
}

static const struct node *find_at_top(const struct tree *tree, const char *name)
{
    SCOPED_FREE char *folder = str_copy(name);
    for (char *at = folder; *at; at++)
        *at = (char)toupper((unsigned char)*at);
    const struct node *node = tree_find(tree, folder);
    if (has_entries(tree, node))
        return node;
    for (size_t i = 0; i < ARRAY_COUNT(ENCLOSING_FOLDERS); i++) {
        node = find_in(tree, ENCLOSING_FOLDERS[i], name);
        if (has_entries(tree, node))
            return node;
    }
    for (size_t i = 0; i < ARRAY_COUNT(ROOT_FOLDERS); i++) {
        node = find_in(tree, ROOT_FOLDERS[i], name);
        if (node)
            return node;
    }
    return NULL;
}

/* A place on the device: the nodes that lead to it from "/". */
struct walk {
    const struct tree *tree;
    LIST(const struct node *) nodes;
    unsigned symlinks;
};

static bool walk_path(struct walk *walk, const char *path);

static bool walk_name(struct walk *walk, const char *name)
{
    size_t depth = walk->nodes.count;
    if (str_equal(name, "."))
        return true;
    if (str_equal(name, "..")) {
        walk->nodes.count -= depth > 0;
        return true;
    }
    const struct node *node = depth == 0
                                  ? find_at_top(walk->tree, name)
                                  : find_in(walk->tree, walk->nodes.items[depth - 1]->path, name);
    if (!node)
        return false;
    if (node->kind == NODE_SYMLINK)
        return ++walk->symlinks <= SYMLINK_LIMIT && walk_path(walk, node->link_target);
    LIST_PUSH(&walk->nodes, node);
    return true;
}

static bool walk_path(struct walk *walk, const char *path)
{
    SCOPED_STRINGS names = str_split(path, "/");
    if (*path == '/')
        walk->nodes.count = 0;
    for (size_t i = 0; i < names.count; i++) {
        if (!walk_name(walk, names.items[i]))
            return false;
    }
    return true;
}

const struct node *build_find_device_file(const struct build *build, const char *device_path)
{
    struct walk walk = {.tree = &build->tree};
    bool is_found = walk_path(&walk, device_path) && walk.nodes.count > 0;
    const struct node *node = is_found ? walk.nodes.items[walk.nodes.count - 1] : NULL;
    free(walk.nodes.items);
    return node && node->kind == NODE_FILE ? node : NULL;
}
