#include "tree/tree_compare.h"

static bool are_alike(const struct node *a, const struct node *b, bool *alike, struct err *err)
{
    *alike = a->kind == b->kind && str_equal(a->link_target, b->link_target) &&
             a->content.size == b->content.size;
    return !*alike || a->kind != NODE_FILE || contents_equal(&a->content, &b->content, alike, err);
}

/* Below 0 if the next path is only in `a`, above 0 if it is only in `b`. */
static int order_of_next(const struct subtree *a, size_t in_a, const struct subtree *b, size_t in_b)
{
    if (in_a == a->count)
        return 1;
    if (in_b == b->count)
        return -1;
    return tree_compare_paths(subtree_path(a, a->nodes[in_a]), subtree_path(b, b->nodes[in_b]));
}

bool tree_differences(const struct subtree *a, const struct subtree *b, struct strings *paths,
                      struct err *err)
{
    size_t in_a = 0;
    size_t in_b = 0;
    while (in_a < a->count || in_b < b->count) {
        int order = order_of_next(a, in_a, b, in_b);
        const struct node *node = order <= 0 ? a->nodes[in_a] : b->nodes[in_b];
        bool alike = node->kind == NODE_DIRECTORY;
        if (order == 0 && !are_alike(node, b->nodes[in_b], &alike, err))
            return false;
        if (!alike)
            strings_add(paths, subtree_path(order <= 0 ? a : b, node));
        in_a += order <= 0;
        in_b += order >= 0;
    }
    return true;
}
