#include "archive/zip_headers.h"

#include <string.h>

#include "base/text.h"

#define VERSION_CLASSIC 20
#define VERSION_ZIP64 45
/* The extra field that Android's tools pad with: the alignment, then zeros. */
#define ALIGNMENT_EXTRA_ID 0xD935
#define ALIGNMENT_EXTRA_SIZE 6
/* Deflate can add a little to data that does not shrink, so switch to zip64 a little early. */
#define ZIP64_FROM_SIZE (ZIP_MAX32 - 16 * MIB)

static bool has_zip64_sizes(const struct zip_record *record)
{
    return record->size >= ZIP64_FROM_SIZE;
}

static bool is_zip64(const struct zip_record *record)
{
    return has_zip64_sizes(record) || record->header_offset >= ZIP_MAX32;
}

/* Names on Linux are bytes. Claim UTF-8 only for those that are, or readers reject them. */
static bool is_non_ascii_utf8(const char *name)
{
    for (const uint8_t *at = (const uint8_t *)name; *at; at++) {
        if (*at >= 0x80)
            return text_is_utf8(name);
    }
    return false;
}

/* The fields that the local and the central header share. */
static void add_shared_fields(struct buffer *out, const struct zip_record *record,
                              size_t extra_size)
{
    bool large = has_zip64_sizes(record);
    buffer_add_le16(out, is_zip64(record) ? VERSION_ZIP64 : VERSION_CLASSIC);
    buffer_add_le16(out, is_non_ascii_utf8(record->name) ? ZIP_FLAG_UTF8 : 0);
    buffer_add_le16(out, record->method);
    buffer_add_le16(out, 0);
    buffer_add_le16(out, ZIP_FIXED_DATE);
    buffer_add_le32(out, record->crc);
    buffer_add_le32(out, large ? ZIP_MAX32 : (uint32_t)record->packed_size);
    buffer_add_le32(out, large ? ZIP_MAX32 : (uint32_t)record->size);
    buffer_add_le16(out, (uint16_t)strlen(record->name));
    buffer_add_le16(out, (uint16_t)extra_size);
}

static void add_zip64_extra(struct buffer *extra, const struct zip_record *record, bool with_offset)
{
    bool with_sizes = has_zip64_sizes(record);
    if (!with_sizes && !with_offset)
        return;
    buffer_add_le16(extra, ZIP64_EXTRA_ID);
    buffer_add_le16(extra, (uint16_t)((with_sizes ? 16 : 0) + (with_offset ? 8 : 0)));
    if (with_sizes) {
        buffer_add_le64(extra, record->size);
        buffer_add_le64(extra, record->packed_size);
    }
    if (with_offset)
        buffer_add_le64(extra, record->header_offset);
}

void zip_add_local_header(struct buffer *out, const struct zip_record *record, uint16_t alignment)
{
    SCOPED_BUFFER extra = {0};
    add_zip64_extra(&extra, record, false);
    uint64_t data = record->header_offset + ZIP_LOCAL_SIZE + strlen(record->name) + extra.size;
    if (record->method == ZIP_STORED && alignment > 0 && data % alignment != 0) {
        size_t zeros =
            round_up(data + ALIGNMENT_EXTRA_SIZE, alignment) - data - ALIGNMENT_EXTRA_SIZE;
        buffer_add_le16(&extra, ALIGNMENT_EXTRA_ID);
        buffer_add_le16(&extra, (uint16_t)(sizeof alignment + zeros));
        buffer_add_le16(&extra, alignment);
        buffer_add_zeros(&extra, zeros);
    }
    buffer_add_le32(out, ZIP_LOCAL_MAGIC);
    add_shared_fields(out, record, extra.size);
    buffer_add_text(out, record->name);
    buffer_add(out, buffer_span(&extra));
}

static void add_central_header(struct buffer *out, const struct zip_record *record)
{
    SCOPED_BUFFER extra = {0};
    add_zip64_extra(&extra, record, record->header_offset >= ZIP_MAX32);
    buffer_add_le32(out, ZIP_CENTRAL_MAGIC);
    buffer_add_le16(out, ZIP_HOST_UNIX << 8 | VERSION_CLASSIC);
    add_shared_fields(out, record, extra.size);
    buffer_add_zeros(out, 6); /* comment length, disk, internal attributes */
    buffer_add_le32(out, record->unix_mode << 16);
    buffer_add_le32(out, (uint32_t)MIN(record->header_offset, ZIP_MAX32));
    buffer_add_text(out, record->name);
    buffer_add(out, buffer_span(&extra));
}

static void add_zip64_end(struct buffer *out, uint64_t count, uint64_t size, uint64_t offset)
{
    buffer_add_le32(out, ZIP64_END_MAGIC);
    buffer_add_le64(out, ZIP64_END_SIZE - 12);
    buffer_add_le16(out, ZIP_HOST_UNIX << 8 | VERSION_ZIP64);
    buffer_add_le16(out, VERSION_ZIP64);
    buffer_add_zeros(out, 8); /* disk numbers */
    buffer_add_le64(out, count);
    buffer_add_le64(out, count);
    buffer_add_le64(out, size);
    buffer_add_le64(out, offset);

    buffer_add_le32(out, ZIP64_LOCATOR_MAGIC);
    buffer_add_le32(out, 0);
    buffer_add_le64(out, offset + size);
    buffer_add_le32(out, 1);
}

bool zip_add_directory(struct buffer *out, const struct zip_record *records, size_t count,
                       uint64_t offset)
{
    size_t start = out->size;
    bool zip64 = count > ZIP_MAX16 || offset >= ZIP_MAX32;
    for (size_t i = 0; i < count; i++) {
        add_central_header(out, &records[i]);
        zip64 = zip64 || is_zip64(&records[i]);
    }
    uint64_t size = out->size - start;
    if (zip64)
        add_zip64_end(out, count, size, offset);
    buffer_add_le32(out, ZIP_END_MAGIC);
    buffer_add_zeros(out, 4); /* disk numbers */
    buffer_add_le16(out, (uint16_t)MIN(count, ZIP_MAX16));
    buffer_add_le16(out, (uint16_t)MIN(count, ZIP_MAX16));
    buffer_add_le32(out, (uint32_t)size);
    buffer_add_le32(out, (uint32_t)MIN(offset, ZIP_MAX32));
    buffer_add_le16(out, 0);
    return zip64;
}
