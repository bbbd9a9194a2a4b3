#include "base/draft.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/naming.h"

/* Renaming over a symlink would replace the link, so write to where it points. */
static char *final_path(const char *path)
{
    char *resolved = realpath(path, NULL);
    return resolved ? resolved : str_copy(path);
}

bool draft_open(struct draft *draft, const char *path, struct err *err)
{
    struct stat status;
    if (*path_basename(path) == '\0' || (stat(path, &status) == 0 && !S_ISREG(status.st_mode)))
        return err_set(err, "%s: the output must be a regular file", path);
    draft->path = final_path(path);
    SCOPED_FREE char *directory = path_parent(draft->path);
    if (!storage_open_unnamed(&draft->storage, *directory ? directory : ".", path, err))
        return false;
    draft->storage.will_be_synced = true;
    return true;
}

static bool link_and_rename(const struct draft *draft, struct err *err)
{
    const struct storage *storage = &draft->storage;
    SCOPED_FREE char *directory = path_parent(draft->path);
    SCOPED_FREE char *name = str_format(".otaforge-%d-%d", (int)getpid(), storage->fd);
    SCOPED_FREE char *temporary = path_join(directory, name);

    const struct file_range bytes = file_range_of(storage);
    bool ok =
        storage_link(storage, temporary) || file_range_copy(&bytes, temporary, storage->name, err);
    if (ok && rename(temporary, draft->path) != 0)
        ok = err_system(err, "cannot write %s", storage->name);
    if (!ok)
        unlink(temporary);
    return ok;
}

bool draft_commit(struct draft *draft, struct err *err)
{
    if (fdatasync(draft->storage.fd) != 0)
        return err_system(err, "cannot write %s", draft->storage.name);

    SCOPED(signals_release) const sigset_t before = signals_hold();
    return link_and_rename(draft, err);
}

void draft_close(struct draft *draft)
{
    storage_close(&draft->storage);
    free(draft->path);
    draft->path = NULL;
}

bool file_write(const char *path, struct span bytes, struct err *err)
{
    SCOPED_DRAFT draft = {0};
    return draft_open(&draft, path, err) && storage_append(&draft.storage, bytes, err) &&
           draft_commit(&draft, err);
}
