/* Reading a directory of the host into a tree. */
#ifndef OTAFORGE_TREE_TREE_HOST_H
#define OTAFORGE_TREE_TREE_HOST_H

#include "tree/tree.h"

/*
 * Adds what `directory` holds at `prefix`, which may be "". Symlinks inside it are kept and never
 * followed. Of the host's metadata only "executable" is kept, as mode 0755.
 */
bool tree_add_host_directory(struct tree *tree, const char *prefix, const char *directory,
                             struct err *err);
/* The same for one file, symlink or directory. */
bool tree_add_host_entry(struct tree *tree, const char *path, const char *host_path,
                         struct err *err);

#endif
