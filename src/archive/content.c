#include "archive/content.h"

#include <inttypes.h>

#include "base/files.h"

#define STREAM_PIECE_SIZE MIB
/* Up to this size, inflating an entry in one go is worth its memory: it is about twice as fast. */
#define WHOLE_INFLATE_LIMIT (32 * MIB)

struct content content_of_buffer(struct buffer *bytes)
{
    struct buffer taken = buffer_take(bytes);
    return (struct content){.size = taken.size, .owned = taken.data, .memory = taken.data};
}

struct content content_of_text(const char *text)
{
    struct buffer bytes = {0};
    buffer_add_text(&bytes, text);
    return content_of_buffer(&bytes);
}

struct content content_of_stamped_file(const char *path, struct file_stamp stamp)
{
    char *copy = str_copy(path);
    return (struct content){
        .kind = CONTENT_FILE, .size = stamp.size, .owned = copy, .path = copy, .stamp = stamp};
}

struct content content_of_file(const char *path, uint64_t size)
{
    /* A file that is gone gets a stamp that no file has, so reading it fails. */
    struct stat status;
    struct file_stamp stamp = {0};
    if (stat(path, &status) == 0)
        stamp = file_stamp_of(&status);
    stamp.size = size;
    return content_of_stamped_file(path, stamp);
}

bool content_open_file(struct content *content, const char *path, struct err *err)
{
    SCOPED_STORAGE file = {0};
    if (!storage_open(&file, path, err))
        return false;
    *content = content_of_stamped_file(path, file.stamp);
    return true;
}

struct content content_of_span(struct span bytes)
{
    return (struct content){.size = bytes.size, .memory = bytes.data};
}

struct content content_of_entry(const struct zipfile_entry *entry)
{
    return (struct content){.kind = CONTENT_ZIP_ENTRY, .size = entry->size, .entry = entry};
}

static bool read_storage(void *storage, uint64_t offset, uint8_t *out, size_t size, struct err *err)
{
    return storage_read(storage, offset, out, size, err);
}

struct content content_of_storage(const struct storage *storage, uint64_t offset, uint64_t size)
{
    struct content content = content_of_reader(read_storage, (void *)storage, size);
    content.reader.offset = offset;
    return content;
}

struct content content_of_reader(read_at_fn read, void *context, uint64_t size)
{
    return (struct content){.kind = CONTENT_READER, .size = size, .reader = {read, context, 0}};
}

static bool read_content(void *content, uint64_t offset, uint8_t *out, size_t size, struct err *err)
{
    return content_read(content, offset, out, size, err);
}

struct content content_of_range(const struct content *whole, uint64_t offset, uint64_t size)
{
    struct content content = content_of_reader(read_content, (void *)whole, size);
    content.reader.offset = offset;
    return content;
}

struct content content_borrow(const struct content *content)
{
    struct content borrowed = *content;
    borrowed.owned = NULL;
    return borrowed;
}

void content_free(struct content *content)
{
    free(content->owned);
    *content = (struct content){0};
}

static bool read_host_file(const struct content *content, uint64_t offset, uint8_t *out,
                           size_t size, struct err *err)
{
    SCOPED_STORAGE file = {0};
    return storage_open(&file, content->path, err) &&
           file_stamp_check(&content->stamp, &file.stamp, content->path, err) &&
           storage_read(&file, offset, out, size, err);
}

bool content_read(const struct content *content, uint64_t offset, uint8_t *out, size_t size,
                  struct err *err)
{
    if (offset > content->size || size > content->size - offset)
        return err_set(err, "ends too early, at %" PRIu64 " bytes", content->size);
    switch (content->kind) {
    case CONTENT_MEMORY:
        if (size > 0)
            memcpy(out, content->memory + offset, size);
        return true;
    case CONTENT_FILE:
        return read_host_file(content, offset, out, size, err);
    case CONTENT_READER:
        return content->reader.read(content->reader.context, content->reader.offset + offset, out,
                                    size, err);
    case CONTENT_ZIP_ENTRY:
        break;
    }
    return err_set(err, "%s: a zip entry can only be read from its start", content->entry->name);
}

bool content_load(const struct content *content, struct buffer *bytes, struct err *err)
{
    if (content->kind == CONTENT_ZIP_ENTRY)
        return zipfile_read(content->entry, bytes, err);
    if (content->size > FILE_SIZE_LIMIT)
        return err_set(err, "%s: larger than the limit of 2 GiB for one file",
                       content->kind == CONTENT_FILE ? content->path : "an input");
    return content_read(content, 0, buffer_resize(bytes, content->size), content->size, err);
}

bool content_packed_alike(const struct content *a, const struct content *b, bool *alike,
                          struct err *err)
{
    *alike = false;
    if (a->kind != CONTENT_ZIP_ENTRY || b->kind != CONTENT_ZIP_ENTRY || a->size != b->size)
        return true;
    if (a->entry->crc != b->entry->crc || a->entry->method != b->entry->method ||
        a->entry->packed_size != b->entry->packed_size)
        return true;
    SCOPED_BUFFER first = {0};
    SCOPED_BUFFER second = {0};
    if (!zipfile_read_packed(a->entry, &first, err) || !zipfile_read_packed(b->entry, &second, err))
        return false;
    *alike = span_equal(buffer_span(&first), buffer_span(&second));
    return true;
}

bool content_stream(const struct content *content, sink_fn sink, void *context, struct err *err)
{
    SCOPED_BUFFER piece = {0};
    if (content->kind == CONTENT_ZIP_ENTRY) {
        if (content->size > WHOLE_INFLATE_LIMIT)
            return zipfile_stream(content->entry, sink, context, err);
        return zipfile_read(content->entry, &piece, err) && sink(context, buffer_span(&piece), err);
    }
    for (uint64_t done = 0; done < content->size; done += piece.size) {
        buffer_resize(&piece, MIN(content->size - done, STREAM_PIECE_SIZE));
        if (!content_read(content, done, piece.data, piece.size, err) ||
            !sink(context, buffer_span(&piece), err))
            return false;
    }
    return true;
}

struct start_reader {
    struct buffer *bytes;
    size_t size;
};

/* Stops the stream, by failing, once it has enough. */
static bool take_start(void *context, struct span piece, struct err *err)
{
    const struct start_reader *reader = context;
    buffer_add(reader->bytes, span_slice(piece, 0, reader->size - reader->bytes->size));
    return reader->bytes->size < reader->size || err_set(err, "the start is read");
}

bool content_load_start(const struct content *content, size_t size, struct buffer *bytes,
                        struct err *err)
{
    struct start_reader reader = {bytes, size};
    if (content->kind != CONTENT_ZIP_ENTRY) {
        size = (size_t)MIN(size, content->size);
        return content_read(content, 0, buffer_resize(bytes, size), size, err);
    }
    buffer_resize(bytes, 0);
    return zipfile_stream(content->entry, take_start, &reader, err) || bytes->size == size;
}

bool content_has_magic(const struct content *content, size_t size, bool (*test)(struct span start))
{
    SCOPED_BUFFER start = {0};
    struct err reported_later;
    return content_load_start(content, size, &start, &reported_later) && test(buffer_span(&start));
}

bool content_hash(const struct content *content, enum hash_kind kind, struct digest *digest,
                  struct err *err)
{
    SCOPED_HASHER hasher = hasher_start(kind);
    if (!content_stream(content, hasher_sink, &hasher, err))
        return false;
    *digest = hasher_finish(&hasher);
    return true;
}

bool contents_equal(const struct content *a, const struct content *b, bool *equal, struct err *err)
{
    struct digest of_a = {0};
    struct digest of_b = {0};
    *equal = false;
    if (a->size != b->size)
        return true;
    if (!content_hash(a, HASH_SHA256, &of_a, err) || !content_hash(b, HASH_SHA256, &of_b, err))
        return false;
    *equal = digest_equal(&of_a, &of_b);
    return true;
}
