#include "base/storage.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"

#define WRITE_BACK_STEP (4 * MIB)
#define STREAM_PIECE_SIZE (256 * KIB)

bool storage_open(struct storage *storage, const char *path, struct err *err)
{
    /* O_NONBLOCK: a named pipe is refused below, not waited on. */
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return err_system(err, "%s", path);
    struct stat status;
    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode)) {
        close(fd);
        return err_set(err, "%s: not a regular file", path);
    }
    *storage = (struct storage){
        .name = str_copy(path),
        .size = (uint64_t)status.st_size,
        .kind = STORAGE_FILE,
        .fd = fd,
        .is_input = true,
        .stamp = file_stamp_of(&status),
    };
    return true;
}

struct storage storage_in_memory(const char *name)
{
    return (struct storage){.name = str_copy(name), .kind = STORAGE_MEMORY};
}

struct storage storage_view(const char *name, struct span bytes)
{
    return (struct storage){
        .name = str_copy(name), .size = bytes.size, .kind = STORAGE_VIEW, .view = bytes};
}

static int open_unnamed(const char *directory)
{
    int fd = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    if (fd >= 0 || (errno != EOPNOTSUPP && errno != EISDIR))
        return fd;
    /* Network and shared-folder file systems have no O_TMPFILE. */
    SCOPED_FREE char *path = path_join(directory, ".otaforge-XXXXXX");
    fd = mkostemp(path, O_CLOEXEC);
    if (fd >= 0)
        unlink(path);
    return fd;
}

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

static bool fail_in_temporary_folder(const char *name, struct err *err)
{
    const char *cause = strerror(errno);
    return err_set(err,
                   "cannot write %s in %s, the folder for temporary files: %s; set TMPDIR to a "
                   "writable folder with room",
                   name, temporary_folder(), cause);
}

bool storage_open_unnamed(struct storage *storage, const char *directory, const char *name,
                          struct err *err)
{
    bool is_temporary = !directory || *directory == '\0';
    int fd = open_unnamed(is_temporary ? temporary_folder() : directory);
    if (fd < 0 && is_temporary)
        return fail_in_temporary_folder(name, err);
    if (fd < 0)
        return err_system(err, "%s: cannot write in %s", name, directory);
    *storage = (struct storage){
        .name = str_copy(name), .kind = STORAGE_FILE, .fd = fd, .is_temporary = is_temporary};
    return true;
}

void storage_close(struct storage *storage)
{
    if (storage->kind == STORAGE_FILE)
        close(storage->fd);
    buffer_free(&storage->memory);
    free(storage->name);
    *storage = (struct storage){0};
}

bool storage_check_unchanged(const struct storage *storage, struct err *err)
{
    return !storage->is_input ||
           file_stamp_check_open(&storage->stamp, storage->fd, storage->name, err);
}

static bool read_from_file(const struct storage *storage, uint64_t offset, uint8_t *out,
                           size_t size, struct err *err)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(storage->fd, out + done, size - done, (off_t)(offset + done));
        if (got == 0)
            return err_set(err, "%s: shrank while it was being read", storage->name);
        if (got < 0 && errno != EINTR)
            return err_system(err, "%s", storage->name);
        done += (size_t)MAX(got, 0);
    }
    return storage_check_unchanged(storage, err);
}

bool storage_read(const struct storage *storage, uint64_t offset, void *out, size_t size,
                  struct err *err)
{
    if (offset > storage->size || size > storage->size - offset)
        return err_set(err, "%s: ends too early; it may be truncated", storage->name);
    if (storage->kind == STORAGE_FILE)
        return read_from_file(storage, offset, out, size, err);
    struct span all = storage->kind == STORAGE_VIEW ? storage->view : buffer_span(&storage->memory);
    if (size > 0)
        memcpy(out, all.data + offset, size);
    return true;
}

bool storage_stream(const struct storage *storage, uint64_t offset, uint64_t size, sink_fn sink,
                    void *context, struct err *err)
{
    SCOPED_BUFFER piece = {0};
    for (uint64_t done = 0; done < size; done += piece.size) {
        buffer_resize(&piece, MIN(size - done, STREAM_PIECE_SIZE));
        if (!storage_read(storage, offset + done, piece.data, piece.size, err) ||
            !sink(context, buffer_span(&piece), err))
            return false;
    }
    return true;
}

static bool fail_to_write(const struct storage *storage, struct err *err)
{
    if (storage->is_temporary)
        return fail_in_temporary_folder(storage->name, err);
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)
        return err_set(err, "cannot write %s: %s; make room, or write to another disk",
                       storage->name, strerror(errno));
    return err_system(err, "cannot write %s", storage->name);
}

static bool write_to_file(struct storage *storage, uint64_t offset, struct span bytes,
                          struct err *err)
{
    for (size_t done = 0; done < bytes.size;) {
        ssize_t put =
            pwrite(storage->fd, bytes.data + done, bytes.size - done, (off_t)(offset + done));
        if (put < 0 && errno != EINTR)
            return fail_to_write(storage, err);
        done += (size_t)MAX(put, 0);
    }
    storage->size = MAX(storage->size, offset + bytes.size);
    return true;
}

bool storage_write(struct storage *storage, uint64_t offset, struct span bytes, struct err *err)
{
    if (bytes.size == 0)
        return true;
    if (storage->kind == STORAGE_FILE)
        return write_to_file(storage, offset, bytes, err);
    if (!storage_resize(storage, MAX(storage->size, offset + bytes.size), err))
        return false;
    memcpy(storage->memory.data + offset, bytes.data, bytes.size);
    return true;
}

bool storage_append(struct storage *storage, struct span bytes, struct err *err)
{
    uint64_t started = storage->size - storage->size % WRITE_BACK_STEP;
    if (!storage_write(storage, storage->size, bytes, err))
        return false;
    uint64_t complete = storage->size - storage->size % WRITE_BACK_STEP;
    /* Only a hint: the final sync reports any error. */
    if (storage->will_be_synced && complete > started)
        sync_file_range(storage->fd, (off_t)started, (off_t)(complete - started),
                        SYNC_FILE_RANGE_WRITE);
    return true;
}

bool storage_resize(struct storage *storage, uint64_t size, struct err *err)
{
    if (storage->kind == STORAGE_VIEW)
        return err_set(err, "%s: is only open to read", storage->name);
    if (storage->kind == STORAGE_FILE) {
        if (ftruncate(storage->fd, (off_t)size) != 0)
            return fail_to_write(storage, err);
    } else if (size > storage->size) {
        buffer_add_zeros(&storage->memory, size - storage->size);
    } else {
        buffer_resize(&storage->memory, size);
    }
    storage->size = size;
    return true;
}

bool storage_measure(struct storage *storage, struct err *err)
{
    struct stat status;
    if (fstat(storage->fd, &status) != 0)
        return err_system(err, "%s", storage->name);
    storage->size = (uint64_t)status.st_size;
    return true;
}

bool storage_sink(void *storage, struct span piece, struct err *err)
{
    return storage_append(storage, piece, err);
}
