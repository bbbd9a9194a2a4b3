/* Finding deflate streams by their headers, where no directory lists them. */
#include "diff/streams.h"

#include "archive/deflate.h"
#include "archive/zip_format.h"
#include "base/reader.h"
#include "base/str.h"

#define ZIP_LOCAL_TEXT "PK\3\4"

#define GZIP_HEADER_SIZE 10U
#define GZIP_HAS_HEADER_CRC 0x02U
#define GZIP_HAS_EXTRA 0x04U
#define GZIP_HAS_NAME 0x08U
#define GZIP_HAS_COMMENT 0x10U
#define GZIP_RESERVED_FLAGS 0xE0U
#define GZIP_TEXT_LIMIT 1024U
/* Bytes that inflate for long and then fail may cost this many times the file's size in all. */
#define WASTED_INFLATE_FACTOR 64
#define FAILED_INFLATE_CHARGE (64 * KIB)

struct scan {
    struct span file;
    const struct streams *found;
    struct buffer plain;
    uint64_t wasted;
};

/* Reads the header at the reader, and the stream after it. */
typedef bool (*member_fn)(struct scan *scan, struct reader *reader, struct stream *stream);

/* All of `stream` but its name, if one starts at the reader. */
static bool read_stream(struct scan *scan, struct reader *reader, struct stream *stream)
{
    /* Room that is never written costs nothing. */
    size_t room = MIN(8 * reader->rest.size + MIB, STREAM_SIZE_LIMIT);
    size_t packed_size = 0;
    enum inflate_result result = inflate_prefix(reader->rest, room, &scan->plain, &packed_size);
    while (result == INFLATE_NEEDS_ROOM && room < STREAM_SIZE_LIMIT) {
        scan->wasted += room;
        room = MIN(8 * room, STREAM_SIZE_LIMIT);
        result = inflate_prefix(reader->rest, room, &scan->plain, &packed_size);
    }
    if (result != INFLATE_DONE) {
        scan->wasted += result == INFLATE_NEEDS_ROOM ? room : FAILED_INFLATE_CHARGE;
        return false;
    }
    stream->offset = scan->file.size - reader->rest.size;
    stream->packed = read_bytes(reader, packed_size);
    stream->plain_size = scan->plain.size;
    stream->crc = crc32_of(0, buffer_span(&scan->plain));
    return stream->plain_size > 0;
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

static bool read_gzip_member(struct scan *scan, struct reader *reader, struct stream *stream)
{
    if (!skip_gzip_header(reader) || !read_stream(scan, reader, stream))
        return false;
    uint32_t crc = read_le32(reader);
    uint32_t size = read_le32(reader);
    if (reader->bad || crc != stream->crc || size != stream->plain_size) {
        scan->wasted += stream->plain_size;
        return false;
    }
    stream->name = str_format("%zu", scan->found->list.count);
    return true;
}

/* The header's sizes are not read: with a data descriptor it has none. */
static bool read_zip_member(struct scan *scan, struct reader *reader, struct stream *stream)
{
    const uint8_t *header = read_bytes(reader, ZIP_LOCAL_SIZE).data;
    if (reader->bad || get_le16(header + 8) != ZIP_DEFLATED)
        return false;
    struct span name = read_bytes(reader, get_le16(header + 26));
    read_bytes(reader, get_le16(header + 28));
    if (reader->bad || !read_stream(scan, reader, stream))
        return false;
    stream->name = str_of_span(name);
    return true;
}

static void scan_for(struct span file, const char *magic, member_fn read_member,
                     struct streams *streams)
{
    struct scan scan = {.file = file, .found = streams};
    size_t offset = 0;
    while (offset < file.size && scan.wasted < WASTED_INFLATE_FACTOR * (file.size + MIB)) {
        const uint8_t *found = memmem(file.data + offset, file.size - offset, magic, strlen(magic));
        if (!found)
            break;
        offset = (size_t)(found - file.data);
        struct reader reader = reader_of(span_from(file, offset));
        struct stream stream = {0};
        if (read_member(&scan, &reader, &stream)) {
            LIST_PUSH(&streams->list, stream);
            offset = stream.offset + stream.packed.size;
        } else {
            offset++;
        }
    }
    buffer_free(&scan.plain);
}

void streams_scan_gzip(struct span file, struct streams *streams)
{
    scan_for(file, GZIP_MAGIC, read_gzip_member, streams);
}

void streams_scan_zip(struct span file, struct streams *streams)
{
    scan_for(file, ZIP_LOCAL_TEXT, read_zip_member, streams);
}
