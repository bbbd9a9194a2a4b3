#include "diff/imgdiff_format.h"

#include <inttypes.h>
#include <string.h>

#include "base/reader.h"

void chunks_free(struct chunks *chunks)
{
    free(chunks->list.items);
    *chunks = (struct chunks){0};
}

size_t chunk_record_size(enum chunk_kind kind)
{
    if (kind == CHUNK_RAW)
        return 8;
    return kind == CHUNK_NORMAL ? 28 : 64;
}

static void read_deflate_fields(struct reader *reader, struct chunk *chunk)
{
    chunk->plain_source_size = read_le64(reader);
    chunk->plain_target_size = read_le64(reader);
    chunk->settings.level = (int32_t)read_le32(reader);
    chunk->settings.method = (int32_t)read_le32(reader);
    chunk->settings.window_bits = (int32_t)read_le32(reader);
    chunk->settings.memory_level = (int32_t)read_le32(reader);
    chunk->settings.strategy = (int32_t)read_le32(reader);
}

static bool read_chunk(struct reader *reader, struct span patch, struct chunk *chunk,
                       struct err *err)
{
    uint32_t kind = read_le32(reader);
    if (kind != CHUNK_NORMAL && kind != CHUNK_DEFLATE && kind != CHUNK_RAW)
        return err_set(err, "unknown type %" PRIu32, kind);
    *chunk = (struct chunk){.kind = (enum chunk_kind)kind};
    uint64_t body_offset = 0;
    if (kind == CHUNK_RAW) {
        chunk->body = read_bytes(reader, read_le32(reader));
    } else {
        chunk->source_offset = read_le64(reader);
        chunk->source_size = read_le64(reader);
        body_offset = read_le64(reader);
        chunk->body = span_from(patch, (size_t)body_offset);
    }
    if (kind == CHUNK_DEFLATE)
        read_deflate_fields(reader, chunk);
    if (reader->bad || body_offset > patch.size)
        return err_set(err, "the patch is truncated");
    return true;
}

bool imgdiff_parse(struct span patch, struct chunks *chunks, struct err *err)
{
    struct reader reader = reader_of(patch);
    if (!span_equal(read_bytes(&reader, strlen(IMGDIFF_MAGIC)), span_of_text(IMGDIFF_MAGIC)))
        return err_set(err, "not an IMGDIFF2 patch");
    uint32_t count = read_le32(&reader);
    if (reader.bad)
        return err_set(err, "the patch is truncated");
    for (uint32_t i = 0; i < count; i++) {
        struct chunk chunk;
        if (!read_chunk(&reader, patch, &chunk, err))
            return err_wrap(err, "chunk %" PRIu32, i);
        LIST_PUSH(&chunks->list, chunk);
    }
    return true;
}

static void write_record(const struct chunk *chunk, uint64_t body_offset, struct buffer *patch)
{
    buffer_add_le32(patch, chunk->kind);
    if (chunk->kind == CHUNK_RAW) {
        buffer_add_le32(patch, (uint32_t)chunk->body.size);
        buffer_add(patch, chunk->body);
        return;
    }
    buffer_add_le64(patch, chunk->source_offset);
    buffer_add_le64(patch, chunk->source_size);
    buffer_add_le64(patch, body_offset);
    if (chunk->kind == CHUNK_NORMAL)
        return;
    buffer_add_le64(patch, chunk->plain_source_size);
    buffer_add_le64(patch, chunk->plain_target_size);
    buffer_add_le32(patch, (uint32_t)chunk->settings.level);
    buffer_add_le32(patch, (uint32_t)chunk->settings.method);
    buffer_add_le32(patch, (uint32_t)chunk->settings.window_bits);
    buffer_add_le32(patch, (uint32_t)chunk->settings.memory_level);
    buffer_add_le32(patch, (uint32_t)chunk->settings.strategy);
}

void imgdiff_write(const struct chunks *chunks, struct buffer *patch)
{
    const struct chunk *items = chunks->list.items;
    size_t count = chunks->list.count;
    buffer_resize(patch, 0);
    buffer_add_text(patch, IMGDIFF_MAGIC);
    buffer_add_le32(patch, (uint32_t)count);

    uint64_t body_offset = patch->size;
    for (size_t i = 0; i < count; i++) {
        body_offset += chunk_record_size(items[i].kind);
        if (items[i].kind == CHUNK_RAW)
            body_offset += items[i].body.size;
    }
    for (size_t i = 0; i < count; i++) {
        write_record(&items[i], body_offset, patch);
        if (items[i].kind != CHUNK_RAW)
            body_offset += items[i].body.size;
    }
    for (size_t i = 0; i < count; i++) {
        if (items[i].kind != CHUNK_RAW)
            buffer_add(patch, items[i].body);
    }
}
