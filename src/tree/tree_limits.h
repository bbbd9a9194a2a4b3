/* The limits on a tree. Readers and writers share them, so that what is written can be read. */
#ifndef OTAFORGE_TREE_TREE_LIMITS_H
#define OTAFORGE_TREE_TREE_LIMITS_H

#include "tree/tree.h"

/* Linux takes no longer name in a directory, and no longer path or symlink with its NUL. */
#define TREE_NAME_LIMIT 255
#define TREE_PATH_LIMIT 4096
/* What a path leaves free for the folders and suffixes that a package and the updater add. */
#define TREE_PATH_RESERVE 96
#define TREE_DEPTH_LIMIT 128
/* Of all paths together, with those of the directories that they imply. */
#define TREE_PATH_BYTES_LIMIT (128 * MIB)

/* These give the cause as words for a message, or NULL if there is none. */
const char *tree_path_fault(const char *path);
const char *tree_link_fault(struct span target);
const char *tree_size_fault(uint64_t node_count, uint64_t path_bytes);

/* Applies all three. The error names the node. */
bool tree_check_limits(const struct subtree *tree, struct err *err);

#endif
