/* How a file that has no name gets one. For drafts and their sets. */
#ifndef OTAFORGE_BASE_NAMING_H
#define OTAFORGE_BASE_NAMING_H

#include <signal.h>

#include "base/storage.h"

/* The bytes and the permissions of a file to come. */
struct file_range {
    const struct storage *storage;
    uint64_t offset;
    uint64_t size;
    mode_t mode;
};

/* All of an unnamed file. Its copy is executable if it is, and otherwise follows the umask. */
struct file_range file_range_of(const struct storage *storage);
/* Gives an open file a name that is not taken. Not every file system can. */
bool storage_link(const struct storage *storage, const char *path);
/* Writes a new file, and syncs it. Errors call it `name`. After one, the caller removes it. */
bool file_range_copy(const struct file_range *range, const char *path, const char *name,
                     struct err *err);

/* Has signals wait, as they must while a temporary name exists. The pool's threads take none. */
sigset_t signals_hold(void);
/* Takes what signals_hold gave. */
void signals_release(const sigset_t *before);

#endif
