/*
 * The outputs of one run, which get their names together or not at all. Until then they have no
 * names, so a folder never holds the outputs of two runs. For one thread.
 */
#ifndef OTAFORGE_BASE_DRAFT_SET_H
#define OTAFORGE_BASE_DRAFT_SET_H

#include "base/draft.h"

/* Empty when zeroed. */
struct draft_set {
    LIST(struct pending_file *) files;
    size_t open_count;
    struct storage overflow; /* holds the files for which there are too few descriptors */
};

#define SCOPED_DRAFT_SET SCOPED(draft_set_free) struct draft_set

/* Adds a complete draft, which the caller may still read and must close. A zeroed one is skipped.
 */
bool draft_set_add(struct draft_set *set, const struct draft *draft, struct err *err);
/* Adds a whole file. */
bool draft_set_write(struct draft_set *set, const char *path, struct span bytes, struct err *err);
/* Has a file or symlink removed when the others get their names. */
void draft_set_remove(struct draft_set *set, const char *path);

/* Signals wait while the names change. After a failure, every name has its previous file. */
bool draft_set_commit(struct draft_set *set, struct err *err);
/* Drops what was not committed. */
void draft_set_free(struct draft_set *set);

#endif
