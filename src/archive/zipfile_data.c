/* Reading and checking the data of a zip's entries. */
#include <inttypes.h>
#include <zlib.h>

#include "archive/deflate.h"
#include "archive/zipfile.h"
#include "base/files.h"

static bool fail(const struct zipfile_entry *entry, const char *cause, struct err *err)
{
    return err_set(err, "%s: %s: %s", entry->zip->storage->name, entry->name, cause);
}

static bool fail_corrupt(const struct zipfile_entry *entry, struct err *err)
{
    return fail(entry, "corrupt data, so its CRC cannot match; copy or make the zip again", err);
}

static bool check_crc(const struct zipfile_entry *entry, uint32_t crc, struct err *err)
{
    return crc == entry->crc ||
           fail(entry, "wrong CRC: the data is corrupt; copy or make the zip again", err);
}

static bool check_fits_in_memory(const struct zipfile_entry *entry, struct err *err)
{
    return MAX(entry->size, entry->packed_size) <= FILE_SIZE_LIMIT ||
           fail(entry, "larger than the limit of 2 GiB for one file", err);
}

bool zipfile_data_offset(const struct zipfile_entry *entry, uint64_t *offset, struct err *err)
{
    if (entry->flags & ZIP_FLAG_ENCRYPTED)
        return fail(entry, "is encrypted; make the zip again without a password", err);
    if (entry->method != ZIP_STORED && entry->method != ZIP_DEFLATED)
        return fail(entry, "is neither stored nor deflated; make the zip again with deflate", err);
    uint8_t header[ZIP_LOCAL_SIZE];
    if (!storage_read(entry->zip->storage, entry->header_offset, header, sizeof header, err))
        return false;
    *offset = entry->header_offset + sizeof header + get_le16(header + 26) + get_le16(header + 28);
    uint64_t limit = entry->zip->directory_offset;
    if (get_le32(header) != ZIP_LOCAL_MAGIC || *offset > limit ||
        entry->packed_size > limit - *offset)
        return fail(entry, "its header is damaged; copy or make the zip again", err);
    return true;
}

bool zipfile_read_packed(const struct zipfile_entry *entry, struct buffer *packed, struct err *err)
{
    uint64_t offset = 0;
    return check_fits_in_memory(entry, err) && zipfile_data_offset(entry, &offset, err) &&
           storage_read(entry->zip->storage, offset, buffer_resize(packed, entry->packed_size),
                        entry->packed_size, err);
}

bool zipfile_unpack(const struct zipfile_entry *entry, struct span packed, struct buffer *plain,
                    struct err *err)
{
    if (!check_fits_in_memory(entry, err))
        return false;
    buffer_resize(plain, 0);
    if (entry->method == ZIP_STORED)
        buffer_add(plain, packed);
    else if (!inflate_exactly(packed, buffer_resize(plain, entry->size), entry->size))
        return fail_corrupt(entry, err);
    return check_crc(entry, crc32_of(0, buffer_span(plain)), err);
}

bool zipfile_read(const struct zipfile_entry *entry, struct buffer *plain, struct err *err)
{
    if (entry->method == ZIP_STORED)
        return zipfile_read_packed(entry, plain, err) &&
               check_crc(entry, crc32_of(0, buffer_span(plain)), err);
    SCOPED_BUFFER packed = {0};
    return zipfile_read_packed(entry, &packed, err) &&
           zipfile_unpack(entry, buffer_span(&packed), plain, err);
}

struct entry_stream {
    const struct zipfile_entry *entry;
    sink_fn sink;
    void *context;
    z_stream inflater;
    bool ended;
    uint64_t size;
    uint32_t crc;
};

static bool take_plain(void *context, struct span piece, struct err *err)
{
    struct entry_stream *stream = context;
    stream->size += piece.size;
    if (stream->size > stream->entry->size)
        return fail_corrupt(stream->entry, err);
    stream->crc = crc32_of(stream->crc, piece);
    return piece.size == 0 || stream->sink(stream->context, piece, err);
}

static bool take_deflated(void *context, struct span piece, struct err *err)
{
    struct entry_stream *stream = context;
    z_stream *inflater = &stream->inflater;
    uint8_t plain[128 * KIB];
    inflater->next_in = (uint8_t *)piece.data;
    inflater->avail_in = (uInt)piece.size;
    while (!stream->ended) {
        inflater->next_out = plain;
        inflater->avail_out = sizeof plain;
        int status = inflate(inflater, Z_NO_FLUSH);
        if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
            return fail_corrupt(stream->entry, err);
        stream->ended = status == Z_STREAM_END;
        if (!take_plain(stream, span_of(plain, sizeof plain - inflater->avail_out), err))
            return false;
        if (inflater->avail_out > 0)
            break;
    }
    return true;
}

bool zipfile_stream(const struct zipfile_entry *entry, sink_fn sink, void *context, struct err *err)
{
    uint64_t offset = 0;
    if (!zipfile_data_offset(entry, &offset, err))
        return false;
    bool stored = entry->method == ZIP_STORED;
    struct entry_stream stream = {
        .entry = entry, .sink = sink, .context = context, .ended = stored};
    if (inflateInit2(&stream.inflater, -MAX_WBITS) != Z_OK)
        mem_checked(NULL);
    bool ok = storage_stream(entry->zip->storage, offset, entry->packed_size,
                             stored ? take_plain : take_deflated, &stream, err);
    inflateEnd(&stream.inflater);
    if (!ok)
        return false;
    if (!stream.ended || stream.size != entry->size)
        return fail_corrupt(entry, err);
    return check_crc(entry, stream.crc, err);
}
