/* Noticing that a file of the host was replaced or rewritten, even at the same size. */
#ifndef OTAFORGE_BASE_FILE_STAMP_H
#define OTAFORGE_BASE_FILE_STAMP_H

#include <stdint.h>
#include <sys/stat.h>

#include "base/err.h"

struct file_stamp {
    uint64_t device;
    uint64_t inode;
    uint64_t size;
    uint64_t modified; /* in nanoseconds */
    uint64_t changed;  /* the inode's own time, which `cp -p` and `touch` cannot set back */
};

struct file_stamp file_stamp_of(const struct stat *status);
/* The error says that `name` has changed. */
bool file_stamp_check(const struct file_stamp *before, const struct file_stamp *now,
                      const char *name, struct err *err);
/* Call it after reading: a write sets the times before it changes any byte. */
bool file_stamp_check_open(const struct file_stamp *before, int fd, const char *name,
                           struct err *err);

#endif
