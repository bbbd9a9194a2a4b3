#include "diff/streams.h"

#include <libdeflate.h>

#include "archive/zipfile.h"
#include "base/str.h"

#define NESTING_LIMIT 2U

void streams_free(struct streams *streams)
{
    for (size_t i = 0; i < streams->list.count; i++)
        free(streams->list.items[i].name);
    free(streams->list.items);
    *streams = (struct streams){0};
}

enum inflate_result inflate_prefix(struct span bytes, size_t room, struct buffer *plain,
                                   size_t *packed_size)
{
    struct libdeflate_decompressor *decompressor = mem_checked(libdeflate_alloc_decompressor());
    size_t plain_size = 0;
    enum libdeflate_result result = libdeflate_deflate_decompress_ex(
        decompressor, bytes.data, bytes.size, buffer_resize(plain, room), room, packed_size,
        &plain_size);
    libdeflate_free_decompressor(decompressor);
    if (result != LIBDEFLATE_SUCCESS)
        return result == LIBDEFLATE_INSUFFICIENT_SPACE ? INFLATE_NEEDS_ROOM : INFLATE_FAILED;
    buffer_resize(plain, plain_size);
    return INFLATE_DONE;
}

bool stream_inflate(const struct stream *stream, struct buffer *plain)
{
    size_t packed_size = 0;
    return inflate_prefix(stream->packed, stream->plain_size, plain, &packed_size) ==
               INFLATE_DONE &&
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
        streams_scan_gzip(bytes, &inner);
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
        if (entry->method == ZIP_DEFLATED && entry->size > 0 && entry->size <= STREAM_SIZE_LIMIT)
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
