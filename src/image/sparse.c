#include "image/sparse.h"

#include <inttypes.h>
#include <string.h>

#include "base/reader.h"

#define SPARSE_MAGIC 0xED26FF3AU
#define FILE_HEADER_SIZE 28U
#define CHUNK_HEADER_SIZE 12U
/* A chunk's size has 32 bits, and fastboot splits an image more easily between chunks. */
#define RAW_CHUNK_LIMIT (64 * MIB)

enum chunk_type {
    CHUNK_RAW = 0xCAC1,
    CHUNK_FILL = 0xCAC2,
    CHUNK_DONT_CARE = 0xCAC3,
    CHUNK_CRC = 0xCAC4,
};

bool sparse_has_magic(struct span start)
{
    return start.size >= 4 && get_le32(start.data) == SPARSE_MAGIC;
}

struct decoder {
    struct content stored;
    uint64_t position; /* in `stored` */
    uint16_t chunk_header_size;
    uint32_t block_size;
    uint32_t chunk_count;
    uint64_t raw_size;
    uint64_t raw_position;
};

static bool require_bytes(const struct decoder *decoder, uint64_t size, struct err *err)
{
    if (decoder->position + size > decoder->stored.size)
        return err_set(err, "the sparse image ends too early; it may be truncated");
    return true;
}

static bool decode_header(struct decoder *decoder, struct err *err)
{
    uint8_t bytes[FILE_HEADER_SIZE];
    if (!require_bytes(decoder, sizeof bytes, err) ||
        !content_read(&decoder->stored, 0, bytes, sizeof bytes, err))
        return false;
    struct reader header = reader_of(span_of(bytes + 4, sizeof bytes - 4));
    uint16_t major_version = read_le16(&header);
    read_le16(&header);
    decoder->position = read_le16(&header);
    decoder->chunk_header_size = read_le16(&header);
    decoder->block_size = read_le32(&header);
    decoder->raw_size = (uint64_t)decoder->block_size * read_le32(&header);
    decoder->chunk_count = read_le32(&header);

    if (major_version != 1)
        return err_set(err, "sparse images of version %u are not supported", major_version);
    if (decoder->position < FILE_HEADER_SIZE || decoder->chunk_header_size < CHUNK_HEADER_SIZE ||
        decoder->block_size == 0 || decoder->block_size % 4 != 0)
        return err_set(err, "the sparse image's header is damaged");
    if (decoder->raw_size > SPARSE_SIZE_LIMIT)
        return err_set(err, "the sparse image expands to more than the limit of 1 TiB");
    if (decoder->chunk_count > SPARSE_CHUNK_LIMIT)
        return err_set(err, "the sparse image has more than the limit of %u chunks",
                       SPARSE_CHUNK_LIMIT);
    return true;
}

struct span sparse_preview(struct span start, uint64_t stored_size, uint64_t *raw_size)
{
    *raw_size = stored_size;
    if (!sparse_has_magic(start))
        return start;
    struct decoder decoder = {.stored = content_of_span(start)};
    struct err damaged;
    if (!decode_header(&decoder, &damaged))
        return (struct span){0};
    *raw_size = decoder.raw_size;
    struct span chunk = span_from(start, decoder.position);
    if (chunk.size < CHUNK_HEADER_SIZE || get_le16(chunk.data) != CHUNK_RAW)
        return (struct span){0};
    uint64_t size = (uint64_t)get_le32(chunk.data + 4) * decoder.block_size;
    return span_slice(chunk, decoder.chunk_header_size, (size_t)MIN(size, chunk.size));
}

static bool decode_chunk(struct decoder *decoder, struct virtual_file *raw, struct err *err)
{
    uint8_t header[CHUNK_HEADER_SIZE];
    if (!require_bytes(decoder, decoder->chunk_header_size, err) ||
        !content_read(&decoder->stored, decoder->position, header, sizeof header, err))
        return false;
    decoder->position += decoder->chunk_header_size;
    uint16_t type = get_le16(header);
    uint64_t size = (uint64_t)get_le32(header + 4) * decoder->block_size;
    if (type < CHUNK_RAW || type > CHUNK_CRC)
        return err_set(err, "its type, 0x%04x, is unknown", type);
    if (size > decoder->raw_size - decoder->raw_position || (type == CHUNK_CRC && size > 0))
        return err_set(err, "it has more blocks than the image has left");
    uint64_t payload_size = type == CHUNK_RAW ? size : (type == CHUNK_DONT_CARE ? 0 : 4);
    if (get_le32(header + 8) != decoder->chunk_header_size + payload_size)
        return err_set(err, "its size does not match its blocks");
    if (!require_bytes(decoder, payload_size, err))
        return false;

    if (type == CHUNK_RAW)
        virtual_file_add_range(raw, decoder->raw_position, &decoder->stored, decoder->position,
                               size);
    if (type == CHUNK_FILL) {
        struct file_piece fill = {.offset = decoder->raw_position, .size = size, .is_fill = true};
        if (!content_read(&decoder->stored, decoder->position, fill.pattern, 4, err))
            return false;
        virtual_file_add(raw, fill);
    }
    decoder->position += payload_size;
    decoder->raw_position += size;
    return true;
}

static bool decode(struct virtual_file *raw, struct content stored, struct err *err)
{
    struct decoder decoder = {.stored = stored};
    if (!decode_header(&decoder, err))
        return false;
    for (uint32_t i = 0; i < decoder.chunk_count; i++) {
        if (!decode_chunk(&decoder, raw, err))
            return err_wrap(err, "sparse chunk %u of %u", i + 1, decoder.chunk_count);
    }
    if (decoder.raw_position != decoder.raw_size)
        return err_set(err, "the sparse chunks cover %" PRIu64 " of the image's %" PRIu64 " bytes",
                       decoder.raw_position, decoder.raw_size);
    raw->size = decoder.raw_size;
    return true;
}

bool sparse_open(struct virtual_file *raw, const struct content *stored, bool *was_sparse,
                 struct err *err)
{
    uint8_t start[4] = {0};
    if (!virtual_file_of_content(raw, stored, err) ||
        !virtual_file_read(raw, 0, start, MIN(sizeof start, raw->size), err))
        return false;
    bool is_sparse = sparse_has_magic(span_of(start, sizeof start));
    if (was_sparse)
        *was_sparse = is_sparse;
    if (!is_sparse)
        return true;
    struct content readable = raw->pieces.items[0].source;
    raw->pieces.count = 0;
    raw->size = 0;
    return decode(raw, readable, err);
}

struct chunk {
    enum chunk_type type;
    uint64_t first; /* blocks */
    uint64_t end;
    uint32_t pattern;
};

struct encoder {
    LIST(struct chunk) chunks;
    uint64_t next_block;
};

/* Covers the blocks up to `end` that no chunk covers yet. */
static void extend_to(struct encoder *encoder, enum chunk_type type, uint32_t pattern, uint64_t end)
{
    if (end <= encoder->next_block)
        return;
    size_t count = encoder->chunks.count;
    struct chunk *last = count > 0 ? &encoder->chunks.items[count - 1] : NULL;
    if (last && last->type == type && last->pattern == pattern)
        last->end = end;
    else
        LIST_PUSH(&encoder->chunks, (struct chunk){type, encoder->next_block, end, pattern});
    encoder->next_block = end;
}

/* Returns how many chunks it wrote. */
static uint32_t append_chunk(struct virtual_file *sparse, const struct virtual_file *raw,
                             struct chunk chunk, uint32_t block_size)
{
    struct content source = virtual_file_content(raw);
    uint64_t step = chunk.type == CHUNK_RAW ? RAW_CHUNK_LIMIT / block_size : UINT32_MAX;
    uint32_t written = 0;
    for (uint64_t first = chunk.first; first < chunk.end; first += step) {
        uint64_t blocks = MIN(step, chunk.end - first);
        uint64_t data_size = chunk.type == CHUNK_RAW ? blocks * block_size : 0;
        uint32_t pattern_size = chunk.type == CHUNK_FILL ? 4 : 0;
        struct buffer header = {0};
        buffer_add_le32(&header, chunk.type);
        buffer_add_le32(&header, (uint32_t)blocks);
        buffer_add_le32(&header, (uint32_t)(CHUNK_HEADER_SIZE + pattern_size + data_size));
        if (chunk.type == CHUNK_FILL)
            buffer_add_le32(&header, chunk.pattern);
        virtual_file_add_buffer(sparse, sparse->size, &header);
        virtual_file_add_range(sparse, sparse->size, &source, first * block_size, data_size);
        written++;
    }
    return written;
}

void sparse_encode(struct virtual_file *sparse, const struct virtual_file *raw, uint32_t block_size,
                   bool use_fill)
{
    struct encoder encoder = {0};
    for (size_t i = 0; i < raw->pieces.count; i++) {
        const struct file_piece *piece = &raw->pieces.items[i];
        bool is_aligned = piece->offset % block_size == 0 && piece->size % block_size == 0;
        uint64_t end = round_up(piece->offset + piece->size, block_size) / block_size;
        extend_to(&encoder, CHUNK_DONT_CARE, 0, piece->offset / block_size);
        if (use_fill && piece->is_fill && is_aligned)
            extend_to(&encoder, CHUNK_FILL, get_le32(piece->pattern), end);
        else
            extend_to(&encoder, CHUNK_RAW, 0, end);
    }
    extend_to(&encoder, CHUNK_DONT_CARE, 0, raw->size / block_size);

    sparse->size = FILE_HEADER_SIZE;
    uint32_t chunk_count = 0;
    for (size_t i = 0; i < encoder.chunks.count; i++)
        chunk_count += append_chunk(sparse, raw, encoder.chunks.items[i], block_size);
    free(encoder.chunks.items);

    struct buffer header = {0};
    buffer_add_le32(&header, SPARSE_MAGIC);
    buffer_add_le16(&header, 1); /* version 1.0 */
    buffer_add_le16(&header, 0);
    buffer_add_le16(&header, FILE_HEADER_SIZE);
    buffer_add_le16(&header, CHUNK_HEADER_SIZE);
    buffer_add_le32(&header, block_size);
    buffer_add_le32(&header, (uint32_t)(raw->size / block_size));
    buffer_add_le32(&header, chunk_count);
    buffer_add_le32(&header, 0); /* no checksum */
    virtual_file_add_buffer(sparse, 0, &header);
    virtual_file_sort(sparse);
}
