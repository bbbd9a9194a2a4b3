#include "tests/support/deflated.h"

#include <zlib.h>

#include "archive/deflate.h"
#include "archive/zip_format.h"

#define FLAG_DESCRIPTOR 8U

void add_deflated(struct buffer *out, struct span plain, int level)
{
    z_stream stream = {.next_in = (uint8_t *)plain.data, .avail_in = (uInt)plain.size};
    assert_int_equal(deflateInit2(&stream, level, Z_DEFLATED, -15, 8, Z_DEFAULT_STRATEGY), Z_OK);
    stream.avail_out = (uInt)deflateBound(&stream, plain.size) + 16;
    stream.next_out = buffer_extend(out, stream.avail_out);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    buffer_resize(out, out->size - stream.avail_out);
    deflateEnd(&stream);
}

void add_gzip(struct buffer *out, struct span plain, int level)
{
    buffer_add(out, span_of("\x1F\x8B\x08\x08\0\0\0\0\0\x03name", 15));
    add_deflated(out, plain, level);
    buffer_add_le32(out, crc32_of(0, plain));
    buffer_add_le32(out, (uint32_t)plain.size);
}

static void add_sizes(struct buffer *out, struct span plain, size_t packed_size)
{
    buffer_add_le32(out, crc32_of(0, plain));
    buffer_add_le32(out, (uint32_t)packed_size);
    buffer_add_le32(out, (uint32_t)plain.size);
}

/* The fields that a local and a central header share. */
static void add_fields(struct buffer *out, const struct zip_sample *entry, size_t packed_size,
                       bool with_sizes)
{
    buffer_add_le16(out, 20);
    buffer_add_le16(out, entry->has_descriptor ? FLAG_DESCRIPTOR : 0);
    buffer_add_le16(out, entry->level == LEVEL_STORED ? ZIP_STORED : ZIP_DEFLATED);
    buffer_add_zeros(out, 4);
    if (with_sizes)
        add_sizes(out, entry->bytes, packed_size);
    else
        buffer_add_zeros(out, 12);
    buffer_add_le16(out, (uint16_t)strlen(entry->name));
    buffer_add_le16(out, 0);
}

static void add_entry(struct buffer *out, struct buffer *directory, const struct zip_sample *entry)
{
    SCOPED_BUFFER packed = {0};
    if (entry->level == LEVEL_STORED)
        buffer_add(&packed, entry->bytes);
    else
        add_deflated(&packed, entry->bytes, entry->level);

    buffer_add_le32(directory, ZIP_CENTRAL_MAGIC);
    buffer_add_le16(directory, 20);
    add_fields(directory, entry, packed.size, true);
    buffer_add_zeros(directory, 10);
    buffer_add_le32(directory, (uint32_t)out->size);
    buffer_add_text(directory, entry->name);

    buffer_add_le32(out, ZIP_LOCAL_MAGIC);
    add_fields(out, entry, packed.size, !entry->has_descriptor);
    buffer_add_text(out, entry->name);
    buffer_add(out, buffer_span(&packed));
    if (entry->has_descriptor) {
        buffer_add_text(out, "PK\7\10");
        add_sizes(out, entry->bytes, packed.size);
    }
}

void add_zip(struct buffer *out, const struct zip_sample *entries, size_t count)
{
    SCOPED_BUFFER directory = {0};
    for (size_t i = 0; i < count; i++)
        add_entry(out, &directory, &entries[i]);
    size_t directory_offset = out->size;
    buffer_add(out, buffer_span(&directory));
    buffer_add_le32(out, ZIP_END_MAGIC);
    buffer_add_zeros(out, 4);
    buffer_add_le16(out, (uint16_t)count);
    buffer_add_le16(out, (uint16_t)count);
    buffer_add_le32(out, (uint32_t)directory.size);
    buffer_add_le32(out, (uint32_t)directory_offset);
    buffer_add_le16(out, 0);
}

void rng_add_edited(struct rng *rng, struct buffer *out, struct span bytes, size_t count)
{
    size_t at = 0;
    for (size_t left = count; left > 0 && at < bytes.size; left--) {
        size_t kept = rng_below(rng, 2 * (bytes.size - at) / (left + 1));
        buffer_add(out, span_slice(bytes, at, kept));
        at += kept + rng_below(rng, 2) * rng_below(rng, 20);
        if (rng_below(rng, 2) == 0)
            rng_add_noise(rng, out, 1 + rng_below(rng, 20));
        else
            buffer_add(out, span_slice(bytes, rng_below(rng, bytes.size), rng_below(rng, 100)));
    }
    buffer_add(out, span_from(bytes, at));
}
