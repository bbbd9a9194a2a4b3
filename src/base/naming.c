#include "base/naming.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/str.h"

struct file_range file_range_of(const struct storage *storage)
{
    struct stat status;
    bool is_executable = fstat(storage->fd, &status) == 0 && (status.st_mode & S_IXUSR);
    return (struct file_range){storage, 0, storage->size, is_executable ? 0777 : 0666};
}

bool storage_link(const struct storage *storage, const char *path)
{
    SCOPED_FREE char *open_file = str_format("/proc/self/fd/%d", storage->fd);
    return linkat(AT_FDCWD, open_file, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}

bool file_range_copy(const struct file_range *range, const char *path, const char *name,
                     struct err *err)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, range->mode);
    if (fd < 0)
        return err_system(err, "cannot write %s", name);
    SCOPED_STORAGE copy = {.name = str_copy(name), .kind = STORAGE_FILE, .fd = fd};
    if (!storage_stream(range->storage, range->offset, range->size, storage_sink, &copy, err))
        return false;
    return fsync(fd) == 0 || err_system(err, "cannot write %s", name);
}

sigset_t signals_hold(void)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    return before;
}

void signals_release(const sigset_t *before)
{
    pthread_sigmask(SIG_SETMASK, before, NULL);
}
