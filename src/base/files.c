#include "base/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file_stamp.h"

char *path_join(const char *directory, const char *name)
{
    bool needs_slash = *directory && *name && !str_ends_with(directory, "/");
    return str_format("%s%s%s", directory, needs_slash ? "/" : "", name);
}

const char *path_basename(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *path_parent(const char *path)
{
    size_t length = (size_t)(path_basename(path) - path);
    return str_of_span(span_of(path, length > 1 ? length - 1 : length));
}

bool path_is_within(const char *path, const char *top)
{
    const char *rest = str_after(path, top);
    return rest && (*rest == '\0' || *rest == '/');
}

bool file_exists(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

bool directory_exists(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool file_is_same(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool fd_read_all(int fd, const char *name, uint64_t limit, struct buffer *bytes, struct err *err)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return err_system(err, "%s", name);
    uint64_t expected = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    struct file_stamp stamp = file_stamp_of(&status);
    size_t size = 0;
    while (MAX(size, expected) <= limit) {
        /* One byte more than expected, so that the end shows without growing the buffer. */
        size_t room = size <= expected && expected > 0 ? expected + 1 - size : 64 * KIB;
        ssize_t got = read(fd, buffer_resize(bytes, size + room) + size, room);
        if (got < 0 && errno != EINTR)
            return err_system(err, "%s", name);
        if (got == 0) {
            buffer_resize(bytes, size);
            return !S_ISREG(status.st_mode) || file_stamp_check_open(&stamp, fd, name, err);
        }
        size += (size_t)MAX(got, 0);
    }
    return err_set(err, "%s: larger than the limit of %" PRIu64 " bytes", name, limit);
}

bool file_read(const char *path, uint64_t limit, struct buffer *bytes, struct err *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return err_system(err, "%s", path);
    bool ok = fd_read_all(fd, path, limit, bytes, err);
    close(fd);
    return ok;
}

bool directory_list(const char *path, struct strings *names, struct err *err)
{
    DIR *directory = opendir(path);
    if (!directory)
        return err_system(err, "%s", path);
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(directory);
        if (!entry)
            break;
        if (!str_equal(entry->d_name, ".") && !str_equal(entry->d_name, ".."))
            strings_add(names, entry->d_name);
    }
    bool ok = errno == 0 || err_system(err, "%s", path);
    closedir(directory);
    strings_sort(names);
    return ok;
}

bool directory_make(const char *path, struct err *err)
{
    if (*path == '\0' || directory_exists(path))
        return true;
    SCOPED_FREE char *parent = path_parent(path);
    if (!directory_make(parent, err))
        return false;
    if (mkdir(path, 0777) == 0 || (errno == EEXIST && directory_exists(path)))
        return true;
    return err_system(err, "cannot make the directory %s", path);
}
