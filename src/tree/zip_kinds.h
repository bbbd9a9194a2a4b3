/*
 * Whether a zip's entry is a file, a directory or a symlink. Only the zip's directory says so, and
 * one flipped bit there turns a symlink into a file, or a file into a symlink.
 */
#ifndef OTAFORGE_TREE_ZIP_KINDS_H
#define OTAFORGE_TREE_ZIP_KINDS_H

#include "tree/tree.h"

/* `separator` is what the zip has between the names of a path. */
enum node_kind zip_entry_kind(const struct zipfile_entry *entry, const char *separator);
/* The type and permission bits that otaforge writes for a node. */
uint32_t zip_mode_of(const struct node *node);
/* Fails where the rest of the zip shows that an entry's kind is wrong. */
bool zip_check_kinds(const struct zipfile *zip, struct err *err);

#endif
