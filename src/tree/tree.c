#include "tree/tree.h"

#include <sys/stat.h>

#include "base/files.h"

static int path_rank(char byte)
{
    if (byte == '\0')
        return 0;
    return byte == '/' ? 1 : (uint8_t)byte + 1;
}

int tree_compare_paths(const char *a, const char *b)
{
    while (*a && *a == *b) {
        a++;
        b++;
    }
    return path_rank(*a) - path_rank(*b);
}

const char *node_kind_name(enum node_kind kind)
{
    static const char *const NAMES[] = {
        [NODE_FILE] = "file", [NODE_DIRECTORY] = "directory", [NODE_SYMLINK] = "symlink"};
    return NAMES[kind];
}

uint32_t node_type_bits(enum node_kind kind)
{
    static const uint32_t BITS[] = {
        [NODE_FILE] = S_IFREG, [NODE_DIRECTORY] = S_IFDIR, [NODE_SYMLINK] = S_IFLNK};
    return BITS[kind];
}

bool attrs_equal(const struct attrs *a, const struct attrs *b)
{
    return a->uid == b->uid && a->gid == b->gid && a->mode == b->mode &&
           a->capabilities == b->capabilities && str_equal(a->label, b->label);
}

void attrs_assign(struct attrs *to, const struct attrs *from)
{
    char *label = from->label ? str_copy(from->label) : NULL;
    free(to->label);
    *to = *from;
    to->label = label;
}

static void node_free(struct node *node)
{
    free(node->path);
    content_free(&node->content);
    free(node->link_target);
    free(node->attrs.label);
    free(node);
}

void tree_free(struct tree *tree)
{
    for (size_t i = 0; i < tree->nodes.count; i++)
        node_free(tree->nodes.items[i]);
    free(tree->nodes.items);
    strings_free(&tree->host_directories);
    *tree = (struct tree){0};
}

/* The index that `path` has, or would get. */
static size_t position_of(const struct tree *tree, const char *path)
{
    size_t low = 0;
    size_t high = tree->nodes.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (tree_compare_paths(tree->nodes.items[middle]->path, path) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The index after `path` and all below it. */
static size_t end_of(const struct tree *tree, const char *path)
{
    /* Of all bytes, only the slash sorts before this one. */
    SCOPED_FREE char *next_sibling = str_format("%s\x01", path);
    return position_of(tree, next_sibling);
}

struct node *tree_find(const struct tree *tree, const char *path)
{
    size_t index = position_of(tree, path);
    if (index == tree->nodes.count || !str_equal(tree->nodes.items[index]->path, path))
        return NULL;
    return tree->nodes.items[index];
}

struct node *tree_find_file(const struct tree *tree, const char *path)
{
    struct node *node = tree_find(tree, path);
    return node && node->kind == NODE_FILE ? node : NULL;
}

struct subtree tree_under(const struct tree *tree, const char *directory)
{
    if (*directory == '\0')
        return (struct subtree){.nodes = tree->nodes.items, .count = tree->nodes.count};
    struct node *top = tree_find(tree, directory);
    if (!top || top->kind != NODE_DIRECTORY)
        return (struct subtree){0};
    size_t first = position_of(tree, directory) + 1;
    return (struct subtree){
        .top = top,
        .nodes = tree->nodes.items + first,
        .count = end_of(tree, directory) - first,
        .prefix_length = strlen(directory) + 1,
    };
}

const char *subtree_path(const struct subtree *subtree, const struct node *node)
{
    return node == subtree->top ? "" : node->path + subtree->prefix_length;
}

void tree_remove(struct tree *tree, const char *path)
{
    size_t first = position_of(tree, path);
    size_t end = end_of(tree, path);
    if (first == end)
        return;
    struct node **nodes = tree->nodes.items;
    for (size_t i = first; i < end; i++)
        node_free(nodes[i]);
    memmove(nodes + first, nodes + end, (tree->nodes.count - end) * sizeof *nodes);
    tree->nodes.count -= end - first;
}

static struct node *put_node(struct tree *tree, const char *path, enum node_kind kind)
{
    struct node *node = tree_find(tree, path);
    if (node && node->kind == kind)
        return node;
    if (node)
        tree_remove(tree, path);
    SCOPED_FREE char *parent = path_parent(path);
    if (*parent && !str_equal(parent, "/"))
        put_node(tree, parent, NODE_DIRECTORY);

    node = mem_alloc(1, sizeof *node);
    node->path = str_copy(path);
    node->kind = kind;
    node->attrs.mode = kind == NODE_DIRECTORY ? 0755 : 0644;
    size_t index = position_of(tree, path);
    size_t following = tree->nodes.count - index;
    LIST_PUSH(&tree->nodes, node);
    memmove(tree->nodes.items + index + 1, tree->nodes.items + index, following * sizeof node);
    tree->nodes.items[index] = node;
    return node;
}

struct node *tree_put_file(struct tree *tree, const char *path, struct content content)
{
    struct node *node = put_node(tree, path, NODE_FILE);
    content_free(&node->content);
    node->content = content;
    return node;
}

struct node *tree_put_directory(struct tree *tree, const char *path)
{
    return put_node(tree, path, NODE_DIRECTORY);
}

struct node *tree_put_symlink(struct tree *tree, const char *path, const char *target)
{
    struct node *node = put_node(tree, path, NODE_SYMLINK);
    char *copy = str_copy(target);
    free(node->link_target);
    node->link_target = copy;
    return node;
}

void tree_put_subtree(struct tree *tree, const char *path, const struct subtree *source)
{
    struct node *top = *path ? tree_put_directory(tree, path) : NULL;
    if (top && source->top)
        attrs_assign(&top->attrs, &source->top->attrs);
    for (size_t i = 0; i < source->count; i++) {
        const struct node *node = source->nodes[i];
        SCOPED_FREE char *copy_path = path_join(path, subtree_path(source, node));
        struct node *copy = NULL;
        if (node->kind == NODE_FILE)
            copy = tree_put_file(tree, copy_path, content_borrow(&node->content));
        else if (node->kind == NODE_SYMLINK)
            copy = tree_put_symlink(tree, copy_path, node->link_target);
        else
            copy = tree_put_directory(tree, copy_path);
        attrs_assign(&copy->attrs, &node->attrs);
    }
}
