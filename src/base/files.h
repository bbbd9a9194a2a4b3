/* Paths and small jobs on the host's files. Errors name the path. */
#ifndef OTAFORGE_BASE_FILES_H
#define OTAFORGE_BASE_FILES_H

#include "base/str.h"

/* The most that is held in memory of any one file. */
#define FILE_SIZE_LIMIT (2 * GIB - 1)

/* "a" + "b" is "a/b"; an empty side is left out. */
char *path_join(const char *directory, const char *name) __attribute__((returns_nonnull));
const char *path_basename(const char *path);
/* "a/b" gives "a", "/a" gives "/", and "a" gives "". */
char *path_parent(const char *path) __attribute__((returns_nonnull));
/* Whether `path` is `top` or lies below it, going by the text alone. */
bool path_is_within(const char *path, const char *top);

/* These follow symlinks. */
bool file_exists(const char *path); /* and is no directory */
bool directory_exists(const char *path);
bool file_is_same(const char *a, const char *b);

/* Replaces `bytes` with a file of at most `limit` bytes. Pipes work too. A file that
 * changes meanwhile is an error. */
bool file_read(const char *path, uint64_t limit, struct buffer *bytes, struct err *err);
bool fd_read_all(int fd, const char *name, uint64_t limit, struct buffer *bytes, struct err *err);

/* Adds a directory's names to `names`, and sorts them bytewise. */
bool directory_list(const char *path, struct strings *names, struct err *err);
/* Like mkdir -p. */
bool directory_make(const char *path, struct err *err);

#endif
