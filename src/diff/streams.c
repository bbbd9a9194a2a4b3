#include "diff/streams.h"

#include <libdeflate.h>

#include "archive/deflate.h"
#include "archive/zipfile.h"
#include "base/reader.h"
#include "base/str.h"

/* A device holds a stream inflated twice over, so larger ones stay plain bytes. */
#define PLAIN_SIZE_LIMIT (512 * MIB)

#define NESTING_LIMIT 2U

#define GZIP_MAGIC "\x1F\x8B\x08"
#define GZIP_HEADER_SIZE 10U
#define GZIP_HAS_HEADER_CRC 0x02U
#define GZIP_HAS_EXTRA 0x04U
#define GZIP_HAS_NAME 0x08U
#define GZIP_HAS_COMMENT 0x10U
#define GZIP_RESERVED_FLAGS 0xE0U
#define GZIP_TEXT_LIMIT 1024U
/* Bytes that inflate for long and then fail may cost this many times the file's size in all. */
#define WASTED_INFLATE_FACTOR 64

void streams_free(struct streams *streams)
{
    for (size_t i = 0; i < streams->list.count; i++)
        free(streams->list.items[i].name);
    free(streams->list.items);
    *streams = (struct streams){0};
}

static enum libdeflate_result inflate_into(struct span packed, struct buffer *plain, size_t room,
                                           size_t *packed_size)
{
    struct libdeflate_decompressor *decompressor = mem_checked(libdeflate_alloc_decompressor());
    size_t plain_size = 0;
    enum libdeflate_result result = libdeflate_deflate_decompress_ex(
        decompressor, packed.data, packed.size, buffer_resize(plain, room), room, packed_size,
        &plain_size);
    libdeflate_free_decompressor(decompressor);
    buffer_resize(plain, result == LIBDEFLATE_SUCCESS ? plain_size : 0);
    return result;
}

bool stream_inflate(const struct stream *stream, struct buffer *plain)
{
    size_t packed_size = 0;
    return inflate_into(stream->packed, plain, stream->plain_size, &packed_size) ==
               LIBDEFLATE_SUCCESS &&
           packed_size == stream->packed.size && plain->size == stream->plain_size;
}

static int compare_by_offset(const void *a, const void *b)
{
    const struct stream *first = a;
    const struct stream *second = b;
    int order = compare_numbers(first->offset, second->offset);
    return order != 0 ? order : strcmp(first->name, second->name);
}

static void drop_overlapping(struct streams *streams)
{
    size_t kept = 0;
    size_t end = 0;
    for (size_t i = 0; i < streams->list.count; i++) {
        struct stream stream = streams->list.items[i];
        if (stream.offset < end) {
            free(stream.name);
            continue;
        }
        end = stream.offset + stream.packed.size;
        streams->list.items[kept++] = stream;
    }
    streams->list.count = kept;
}

static bool find_in_zip(struct span file, unsigned depth, struct streams *streams);

static void add_stored_entry(struct span bytes, size_t offset, const char *name, unsigned depth,
                             struct streams *streams)
{
    SCOPED_STREAMS inner = {0};
    if (span_starts_with(bytes, span_of_text(GZIP_MAGIC)))
        streams_find_gzip(bytes, &inner);
    else if (depth < NESTING_LIMIT && span_starts_with(bytes, span_of_text("PK")))
        find_in_zip(bytes, depth + 1, &inner);
    for (size_t i = 0; i < inner.list.count; i++) {
        struct stream stream = inner.list.items[i];
        stream.offset += offset;
        stream.name = str_format("%s/%s", name, stream.name);
        LIST_PUSH(&streams->list, stream);
    }
}

static bool find_in_zip(struct span file, unsigned depth, struct streams *streams)
{
    struct err ignored;
    SCOPED_ZIPFILE zip = {0};
    if (!zipfile_open_span(&zip, "zip", file, &ignored))
        return false;
    bool has_entries = false;
    for (size_t i = 0; i < zip.entries.count; i++) {
        const struct zipfile_entry *entry = &zip.entries.items[i];
        uint64_t offset = 0;
        if (!zipfile_data_offset(entry, &offset, &ignored))
            continue;
        has_entries = true;
        struct span packed = span_slice(file, offset, entry->packed_size);
        if (entry->method == ZIP_STORED)
            add_stored_entry(packed, offset, entry->name, depth, streams);
        if (entry->method == ZIP_DEFLATED && entry->size > 0 && entry->size <= PLAIN_SIZE_LIMIT)
            LIST_PUSH(&streams->list, (struct stream){offset, packed, entry->size, entry->crc,
                                                      str_copy(entry->name)});
    }
    LIST_SORT(&streams->list, compare_by_offset);
    drop_overlapping(streams);
    return has_entries;
}

bool streams_find_zip(struct span file, struct streams *streams)
{
    return find_in_zip(file, 0, streams);
}

static void skip_text(struct reader *reader)
{
    for (size_t length = 0; read_byte(reader) != 0; length++) {
        if (length == GZIP_TEXT_LIMIT)
            reader->bad = true;
    }
}

static bool skip_gzip_header(struct reader *reader)
{
    const uint8_t *header = read_bytes(reader, GZIP_HEADER_SIZE).data;
    if (reader->bad || header[3] & GZIP_RESERVED_FLAGS)
        return false;
    unsigned flags = header[3];
    if (flags & GZIP_HAS_EXTRA)
        read_bytes(reader, read_le16(reader));
    if (flags & GZIP_HAS_NAME)
        skip_text(reader);
    if (flags & GZIP_HAS_COMMENT)
        skip_text(reader);
    if (flags & GZIP_HAS_HEADER_CRC)
        read_le16(reader);
    return !reader->bad;
}

struct gzip_search {
    struct span file;
    struct buffer plain;
    uint64_t wasted;
};

static bool read_gzip_member(struct gzip_search *search, size_t offset, struct stream *stream)
{
    struct reader reader = reader_of(span_from(search->file, offset));
    if (!skip_gzip_header(&reader))
        return false;
    /* Room that is never written costs nothing. */
    size_t room = MIN(8 * reader.rest.size + MIB, PLAIN_SIZE_LIMIT);
    size_t packed_size = 0;
    enum libdeflate_result result = inflate_into(reader.rest, &search->plain, room, &packed_size);
    while (result == LIBDEFLATE_INSUFFICIENT_SPACE && room < PLAIN_SIZE_LIMIT) {
        search->wasted += room;
        room = MIN(8 * room, PLAIN_SIZE_LIMIT);
        result = inflate_into(reader.rest, &search->plain, room, &packed_size);
    }
    if (result != LIBDEFLATE_SUCCESS)
        return false;

    *stream = (struct stream){.offset = search->file.size - reader.rest.size};
    stream->packed = read_bytes(&reader, packed_size);
    stream->crc = read_le32(&reader);
    stream->plain_size = read_le32(&reader);
    if (!reader.bad && stream->plain_size == search->plain.size &&
        stream->crc == crc32_of(0, buffer_span(&search->plain)))
        return true;
    search->wasted += search->plain.size;
    return false;
}

void streams_find_gzip(struct span file, struct streams *streams)
{
    struct gzip_search search = {.file = file};
    size_t offset = 0;
    while (offset < file.size && search.wasted < WASTED_INFLATE_FACTOR * (file.size + MIB)) {
        const uint8_t *found =
            memmem(file.data + offset, file.size - offset, GZIP_MAGIC, strlen(GZIP_MAGIC));
        if (!found)
            break;
        offset = (size_t)(found - file.data);
        struct stream stream;
        if (!read_gzip_member(&search, offset, &stream)) {
            offset++;
            continue;
        }
        if (stream.plain_size > 0) {
            stream.name = str_format("%zu", streams->list.count);
            LIST_PUSH(&streams->list, stream);
        }
        offset = stream.offset + stream.packed.size;
    }
    buffer_free(&search.plain);
}
