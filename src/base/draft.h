/*
 * An output file that appears whole or not at all. It has no name until it is committed, so no
 * error, signal or crash can leave it behind or touch the previous file. A command with several
 * outputs commits them as a set (draft_set.h).
 */
#ifndef OTAFORGE_BASE_DRAFT_H
#define OTAFORGE_BASE_DRAFT_H

#include "base/storage.h"

struct draft {
    struct storage storage; /* write, and read back, through this */
    char *path;
};

#define SCOPED_DRAFT SCOPED(draft_close) struct draft

bool draft_open(struct draft *draft, const char *path, struct err *err);
/* Gives the file its name. It can still be read through `storage`. */
bool draft_commit(struct draft *draft, struct err *err);
/* Drops what was not committed. */
void draft_close(struct draft *draft);

/* Writes a whole file through a draft. */
bool file_write(const char *path, struct span bytes, struct err *err);

#endif
