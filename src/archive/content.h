/* A file's bytes, wherever they are. They are read when needed, by any number of threads. */
#ifndef OTAFORGE_ARCHIVE_CONTENT_H
#define OTAFORGE_ARCHIVE_CONTENT_H

#include "archive/zipfile.h"
#include "base/hash.h"

/* Fills `out` with the bytes at `offset`. It must be safe to call from several threads. */
typedef bool (*read_at_fn)(void *context, uint64_t offset, uint8_t *out, size_t size,
                           struct err *err);

/* Empty when zeroed. */
struct content {
    enum {
        CONTENT_MEMORY,
        CONTENT_FILE,
        CONTENT_ZIP_ENTRY,
        CONTENT_READER
    } kind;
    uint64_t size;
    void *owned; /* what content_free releases */
    union {
        const uint8_t *memory;
        struct {
            const char *path;
            struct file_stamp stamp;
        };
        const struct zipfile_entry *entry;
        struct {
            read_at_fn read;
            void *context;
            uint64_t offset;
        } reader;
    };
};

#define SCOPED_CONTENT SCOPED(content_free) struct content

/* These own what they hold. The first takes the bytes out of `bytes`. */
struct content content_of_buffer(struct buffer *bytes);
struct content content_of_text(const char *text);
/* The file as it is now, or as it was stamped. Once it is changed or replaced, reading fails. */
struct content content_of_file(const char *path, uint64_t size);
struct content content_of_stamped_file(const char *path, struct file_stamp stamp);
/* Looks up the size. Follows symlinks. */
bool content_open_file(struct content *content, const char *path, struct err *err);

/* These borrow: what they refer to must outlive them. */
struct content content_of_span(struct span bytes);
struct content content_of_entry(const struct zipfile_entry *entry);
struct content content_of_storage(const struct storage *storage, uint64_t offset, uint64_t size);
struct content content_of_reader(read_at_fn read, void *context, uint64_t size);
/* `whole` must not move either, and must allow content_read. */
struct content content_of_range(const struct content *whole, uint64_t offset, uint64_t size);
struct content content_borrow(const struct content *content);

void content_free(struct content *content);

/* Replaces `bytes` with all of it, up to FILE_SIZE_LIMIT. */
bool content_load(const struct content *content, struct buffer *bytes, struct err *err);
/* Replaces `bytes` with up to `size` of its first bytes. The CRC of a zip entry is not checked. */
bool content_load_start(const struct content *content, size_t size, struct buffer *bytes,
                        struct err *err);
/* Tests up to `size` first bytes. False if they cannot be read, which a later read reports. */
bool content_has_magic(const struct content *content, size_t size, bool (*test)(struct span start));
/* Hands it to `sink` in pieces, whatever its size. */
bool content_stream(const struct content *content, sink_fn sink, void *context, struct err *err);
/* Reads a range. A zip entry allows none: stream it into an unnamed storage first. */
bool content_read(const struct content *content, uint64_t offset, uint8_t *out, size_t size,
                  struct err *err);
bool content_hash(const struct content *content, enum hash_kind kind, struct digest *digest,
                  struct err *err);
bool contents_equal(const struct content *a, const struct content *b, bool *equal, struct err *err);
/* Whether both are zip entries with the same packed bytes and CRC. Neither is inflated. */
bool content_packed_alike(const struct content *a, const struct content *b, bool *alike,
                          struct err *err);

#endif
