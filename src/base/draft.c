#include "base/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"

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

/* For file systems that cannot give an open file a name. */
static bool copy_to(const struct storage *from, const char *path, struct err *err)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (fd < 0)
        return err_system(err, "cannot write %s", from->name);
    SCOPED_STORAGE copy = {.name = str_copy(from->name), .kind = STORAGE_FILE, .fd = fd};
    if (!storage_stream(from, 0, from->size, storage_sink, &copy, err))
        return false;
    return fsync(fd) == 0 || err_system(err, "cannot write %s", from->name);
}

static bool link_and_rename(const struct draft *draft, struct err *err)
{
    const struct storage *storage = &draft->storage;
    SCOPED_FREE char *open_file = str_format("/proc/self/fd/%d", storage->fd);
    SCOPED_FREE char *directory = path_parent(draft->path);
    SCOPED_FREE char *name = str_format(".otaforge-%d-%d", (int)getpid(), storage->fd);
    SCOPED_FREE char *temporary = path_join(directory, name);

    bool ok = linkat(AT_FDCWD, open_file, AT_FDCWD, temporary, AT_SYMLINK_FOLLOW) == 0 ||
              copy_to(storage, temporary, err);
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

    /* Hold signals back while the temporary name exists. The pool's threads never take any. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    bool ok = link_and_rename(draft, err);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return ok;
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
