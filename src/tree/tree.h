/* Files, directories and symlinks by path, with the metadata that Android gives them. */
#ifndef OTAFORGE_TREE_TREE_H
#define OTAFORGE_TREE_TREE_H

#include "archive/content.h"
#include "base/str.h"

enum node_kind {
    NODE_FILE,
    NODE_DIRECTORY,
    NODE_SYMLINK
};

struct attrs {
    uint32_t uid;
    uint32_t gid;
    uint32_t mode; /* permission bits, with setuid, setgid and sticky */
    uint64_t capabilities;
    char *label; /* SELinux; NULL for none */
};

/* A node owns its strings and its content. */
struct node {
    char *path; /* from the top of the tree, with no slash at either end */
    enum node_kind kind;
    struct content content; /* of a file */
    char *link_target;      /* of a symlink */
    struct attrs attrs;
};

/*
 * Empty when zeroed. Nodes are sorted by tree_compare_paths, and each has its parent directory in
 * the tree. A pointer to a node holds until that node is removed.
 */
struct tree {
    LIST(struct node *) nodes;
    struct strings host_directories; /* those that were read into it, with all below them */
};

#define SCOPED_TREE SCOPED(tree_free) struct tree

/* All that lies below a directory. It holds until the tree gains or loses a node. */
struct subtree {
    struct node *top; /* NULL if there is no such directory, and for the whole tree */
    struct node **nodes;
    size_t count;
    size_t prefix_length;
};

/* Depth first, with the names in each directory sorted bytewise: the order of a ramdisk. */
int tree_compare_paths(const char *a, const char *b);
const char *node_kind_name(enum node_kind kind);
/* S_IFREG, S_IFDIR or S_IFLNK. */
uint32_t node_type_bits(enum node_kind kind);
bool attrs_equal(const struct attrs *a, const struct attrs *b);
/* Copies the label too. */
void attrs_assign(struct attrs *to, const struct attrs *from);

void tree_free(struct tree *tree);
struct node *tree_find(const struct tree *tree, const char *path);
/* NULL unless it is a regular file. */
struct node *tree_find_file(const struct tree *tree, const char *path);
/* With "", the whole tree. */
struct subtree tree_under(const struct tree *tree, const char *directory);
/* A node's path from the top of the subtree; "" for the top itself. */
const char *subtree_path(const struct subtree *subtree, const struct node *node);

/*
 * These add a node and its missing parents, owned by root with mode 0644 or 0755. A node of the
 * same kind at that path keeps its metadata; one of another kind is removed with all below it.
 */
struct node *tree_put_file(struct tree *tree, const char *path, struct content content);
struct node *tree_put_directory(struct tree *tree, const char *path);
struct node *tree_put_symlink(struct tree *tree, const char *path, const char *target);
/* Adds another tree's directory as `path`, with all its metadata. The contents are borrowed. */
void tree_put_subtree(struct tree *tree, const char *path, const struct subtree *source);
/* Removes a node, if it is there, and all below it. */
void tree_remove(struct tree *tree, const char *path);

#endif
