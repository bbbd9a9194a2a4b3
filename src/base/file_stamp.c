#include "base/file_stamp.h"

static uint64_t nanoseconds_of(struct timespec time)
{
    return (uint64_t)time.tv_sec * 1000000000U + (uint64_t)time.tv_nsec;
}

struct file_stamp file_stamp_of(const struct stat *status)
{
    return (struct file_stamp){
        .device = status->st_dev,
        .inode = status->st_ino,
        .size = (uint64_t)status->st_size,
        .modified = nanoseconds_of(status->st_mtim),
        .changed = nanoseconds_of(status->st_ctim),
    };
}

bool file_stamp_check(const struct file_stamp *before, const struct file_stamp *now,
                      const char *name, struct err *err)
{
    bool is_same_file = before->device == now->device && before->inode == now->inode;
    if (is_same_file && before->size == now->size && before->modified == now->modified &&
        before->changed == now->changed)
        return true;
    return err_set(err, "%s: changed while otaforge was running; run again once nothing writes it",
                   name);
}

bool file_stamp_check_open(const struct file_stamp *before, int fd, const char *name,
                           struct err *err)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return err_system(err, "%s", name);
    struct file_stamp now = file_stamp_of(&status);
    return file_stamp_check(before, &now, name, err);
}
