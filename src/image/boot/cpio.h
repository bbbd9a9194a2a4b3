/* The "newc" cpio archives that ramdisks are made of. */
#ifndef OTAFORGE_IMAGE_BOOT_CPIO_H
#define OTAFORGE_IMAGE_BOOT_CPIO_H

#include "tree/tree.h"

#define CPIO_TRAILER_NAME "TRAILER!!!"
/* The mode that mkbootfs's built-in table gives the closing record. */
#define CPIO_STANDARD_TRAILER_MODE 0644

/* Writes the bytes that Android's mkbootfs would. Empty when zeroed. */
struct cpio_writer {
    struct buffer archive;
    uint32_t record_count;
};

#define SCOPED_CPIO_WRITER SCOPED(cpio_writer_free) struct cpio_writer

void cpio_writer_free(struct cpio_writer *writer);
/* Whether mkbootfs leaves this path out: it has a part that starts with "." or is "root". */
bool cpio_skips(const char *path);
/* Adds all below the top of `tree`, under `prefix`, which may be "". Every owner becomes root. */
bool cpio_add_tree(struct cpio_writer *writer, const struct subtree *tree, const char *prefix,
                   struct err *err);
void cpio_finish(struct cpio_writer *writer, uint32_t trailer_mode);

/*
 * Adds the files, directories and symlinks of an archive to `tree` at `prefix`, with their owners
 * and modes; the node at `prefix` gets the trailer's mode. Contents borrow from `archive`.
 */
bool cpio_read(struct span archive, struct tree *tree, const char *prefix, struct err *err);

#endif
