/* A zip as a tree, and a tree as a zip. */
#ifndef OTAFORGE_TREE_TREE_ZIP_H
#define OTAFORGE_TREE_TREE_ZIP_H

#include "archive/zipwriter.h"
#include "tree/tree_limits.h"

/*
 * Fills an empty tree, whose contents then borrow from `zip`. It drops what macOS adds, and a
 * folder that wraps all else, unless that is `kept_top`. Backslashes are separators where no name
 * has a slash. A name that is absolute, has "..", or lies below a file or symlink is an error,
 * and so is a damaged directory.
 */
bool tree_read_zip(struct tree *tree, const struct zipfile *zip, const char *kept_top,
                   struct err *err);

/* Adds each node, directories too. Files get mode 0755 if their owner may run them, else 0644. */
bool tree_write_zip(const struct subtree *tree, struct zipwriter *writer, struct err *err);

#endif
