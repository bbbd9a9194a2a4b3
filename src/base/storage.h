/* Bytes at offsets, in a file or in memory, so that formats need not care which. */
#ifndef OTAFORGE_BASE_STORAGE_H
#define OTAFORGE_BASE_STORAGE_H

#include "base/bytes.h"
#include "base/file_stamp.h"

/* Closed when zeroed. Any number of threads may read at once. */
struct storage {
    char *name; /* for messages */
    uint64_t size;
    enum {
        STORAGE_MEMORY,
        STORAGE_VIEW,
        STORAGE_FILE
    } kind;
    struct buffer memory;
    struct span view;
    int fd;
    bool will_be_synced; /* so its data may start for the disk while more is written */
    bool is_input;       /* so each read checks that the file still has its stamp */
    struct file_stamp stamp;
    bool is_temporary; /* it lies in $TMPDIR */
};

#define SCOPED_STORAGE SCOPED(storage_close) struct storage

/* Takes successive pieces of a stream. */
typedef bool (*sink_fn)(void *context, struct span piece, struct err *err);

/* An existing file, to read. Once it is changed or replaced, reading fails. */
bool storage_open(struct storage *storage, const char *path, struct err *err);
/* Empty, growing memory. What was written is in `memory`. */
struct storage storage_in_memory(const char *name);
/* Someone else's bytes, to read. */
struct storage storage_view(const char *name, struct span bytes);
/* An empty file with no name in `directory` (NULL: $TMPDIR or /tmp). It cannot be left behind. */
bool storage_open_unnamed(struct storage *storage, const char *directory, const char *name,
                          struct err *err);
void storage_close(struct storage *storage);

/* Fails if it is an input that has changed since it was opened. */
bool storage_check_unchanged(const struct storage *storage, struct err *err);
/* Reads exactly `size` bytes; a range past the end is an error. */
bool storage_read(const struct storage *storage, uint64_t offset, void *out, size_t size,
                  struct err *err);
/* Hands a range to `sink` in pieces of at most 1 MiB. */
bool storage_stream(const struct storage *storage, uint64_t offset, uint64_t size, sink_fn sink,
                    void *context, struct err *err);

bool storage_write(struct storage *storage, uint64_t offset, struct span bytes, struct err *err);
bool storage_append(struct storage *storage, struct span bytes, struct err *err);
/* Cuts the end off, or adds zeros. */
bool storage_resize(struct storage *storage, uint64_t size, struct err *err);
/* Updates the `size` of a file that another process has written. */
bool storage_measure(struct storage *storage, struct err *err);
/* A sink_fn that appends to the storage given as its context. */
bool storage_sink(void *storage, struct span piece, struct err *err);

#endif
