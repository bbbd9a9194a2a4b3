#include "diff/imgdiff.h"

#include "base/str.h"
#include "diff/bsdiff.h"
#include "diff/imgdiff_format.h"

#define RAW_CHUNK_LIMIT 200

struct builder {
    struct source_index index;
    struct chunks chunks;
};

static void add_chunk(struct builder *builder, struct chunk chunk, struct buffer *body)
{
    chunk.body = buffer_span(body);
    buffer_take(body);
    LIST_PUSH(&builder->chunks.list, chunk);
}

static void add_plain_chunk(struct builder *builder, struct span bytes)
{
    if (bytes.size == 0)
        return;
    struct buffer body = {0};
    struct chunk chunk = {.kind = CHUNK_NORMAL, .source_size = builder->index.source.size};
    if (bytes.size <= RAW_CHUNK_LIMIT) {
        chunk.kind = CHUNK_RAW;
        buffer_add(&body, bytes);
    } else {
        bsdiff_make(&builder->index, bytes, &body);
    }
    add_chunk(builder, chunk, &body);
}

static const struct stream *partner_of(const struct streams *old, const struct streams *new,
                                       size_t index)
{
    const struct stream *stream = &new->list.items[index];
    const struct stream *partner = NULL;
    for (size_t i = 0; i < old->list.count; i++) {
        const struct stream *candidate = &old->list.items[i];
        if (candidate->crc == stream->crc && span_equal(candidate->packed, stream->packed))
            return NULL;
        if (stream->name ? candidate->name && str_equal(candidate->name, stream->name) : i == index)
            partner = candidate;
    }
    return partner;
}

void imgdiff_make(const struct diff_side *source, const struct diff_side *target,
                  const struct diff_options *options, struct buffer *patch)
{
    struct builder builder = {.index = source_index_make(source->bytes)};
    size_t done = 0;
    for (size_t i = 0; i < target->streams.list.count; i++) {
        const struct stream *stream = &target->streams.list.items[i];
        const struct stream *partner = partner_of(&source->streams, &target->streams, i);
        SCOPED_BUFFER old = {0};
        SCOPED_BUFFER new = {0};
        struct chunk chunk = {.kind = CHUNK_DEFLATE, .plain_target_size = stream->plain_size};
        if (!partner || !stream_inflate(partner, &old) || !stream_inflate(stream, &new) ||
            !device_find_settings(buffer_span(&new), stream->packed, 0, &chunk.settings))
            continue;
        add_plain_chunk(&builder, span_slice(target->bytes, done, stream->offset - done));
        if (builder.chunks.list.count == BONUS_CHUNK_INDEX)
            buffer_add(&old, options->bonus);
        chunk.source_offset = partner->offset;
        chunk.source_size = partner->packed.size;
        chunk.plain_source_size = old.size;
        SCOPED_SOURCE_INDEX index = source_index_make(buffer_span(&old));
        struct buffer body = {0};
        bsdiff_make(&index, buffer_span(&new), &body);
        add_chunk(&builder, chunk, &body);
        done = stream->offset + stream->packed.size;
    }
    add_plain_chunk(&builder, span_from(target->bytes, done));
    imgdiff_write(&builder.chunks, patch);
    for (size_t i = 0; i < builder.chunks.list.count; i++)
        free((void *)builder.chunks.list.items[i].body.data);
    chunks_free(&builder.chunks);
    source_index_free(&builder.index);
}
