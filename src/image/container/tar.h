/* Tar archives, read in place: Samsung's firmware is one, with images of several GiB in it. */
#ifndef OTAFORGE_IMAGE_CONTAINER_TAR_H
#define OTAFORGE_IMAGE_CONTAINER_TAR_H

#include "tree/tree.h"

#define TAR_BLOCK_SIZE 512U

bool tar_has_magic(struct span start);
/*
 * Fills an empty tree with the files and symlinks of a ustar, GNU or pax archive. The contents
 * borrow `archive`, which must not move, and must allow content_read. If a line of md5sum ends the
 * file, as in a .tar.md5, all before that line is checked against it.
 */
bool tar_read_tree(struct tree *tree, const struct content *archive, struct err *err);

#endif
