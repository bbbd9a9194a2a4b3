#include "tree/tree_limits.h"

const char *tree_path_fault(const char *path)
{
    if (strlen(path) > TREE_PATH_LIMIT - TREE_PATH_RESERVE)
        return "the path is over the limit of 4000 bytes";
    size_t depth = 0;
    for (const char *name = path; *name;) {
        size_t length = strcspn(name, "/");
        if (length > TREE_NAME_LIMIT)
            return "a name in it is over the limit of 255 bytes, so no device can write it";
        if (length == 2 && str_starts_with(name, ".."))
            return "a name may not be \"..\"";
        if (++depth > TREE_DEPTH_LIMIT)
            return "nested deeper than the limit of 128 directories";
        name += length + (name[length] == '/');
    }
    return NULL;
}

const char *tree_link_fault(struct span target)
{
    if (target.size == 0 || target.size >= TREE_PATH_LIMIT)
        return "a symlink's target must have 1 to 4095 bytes";
    return span_contains(target, span_of("", 1)) ? "a symlink's target holds a NUL byte" : NULL;
}

const char *tree_size_fault(uint64_t node_count, uint64_t path_bytes)
{
    if (node_count > ZIPFILE_ENTRY_LIMIT || path_bytes > TREE_PATH_BYTES_LIMIT)
        return "with its directories, the build is over the limit of 500000 entries or 128 MiB of "
               "names";
    return NULL;
}

bool tree_check_limits(const struct subtree *tree, struct err *err)
{
    uint64_t path_bytes = 0;
    for (size_t i = 0; i < tree->count; i++) {
        const struct node *node = tree->nodes[i];
        const char *path = subtree_path(tree, node);
        path_bytes += strlen(path);
        const char *fault = tree_path_fault(path);
        if (!fault && node->kind == NODE_SYMLINK)
            fault = tree_link_fault(span_of_text(node->link_target));
        if (!fault)
            fault = tree_size_fault(i + 1, path_bytes);
        if (fault)
            return err_set(err, "%.300s: %s", path, fault);
    }
    return true;
}
