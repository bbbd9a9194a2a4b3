/* Which paths differ between two folders. */
#ifndef OTAFORGE_TREE_TREE_COMPARE_H
#define OTAFORGE_TREE_TREE_COMPARE_H

#include "base/str.h"
#include "tree/tree.h"

/*
 * Adds the path, from the folders' tops, of each file or symlink that is in only one of them or has
 * other bytes there. Directories and metadata do not count.
 */
bool tree_differences(const struct subtree *a, const struct subtree *b, struct strings *paths,
                      struct err *err);

#endif
