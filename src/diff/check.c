#include "diff/check.h"

#include <string.h>

#include "diff/imgpatch.h"

#define CHECK_MEMORY_BUDGET (192 * MIB)

struct check {
    struct span source;
    struct span target;
    const struct pieces *pieces;
    struct chunks chunks;
    struct patch_options options;
};

bool check_bsdiff(struct span source, struct span target, struct span patch, struct err *err)
{
    SCOPED_BUFFER result = {0};
    if (!patch_apply(source, patch, &(struct patch_options){0}, &result, err))
        return false;
    return span_equal(buffer_span(&result), target) || err_set(err, "it gives other bytes");
}

static bool gives_stream(const struct chunk *chunk, const struct piece *piece, struct span result,
                         struct span packed)
{
    struct stream stream = {.packed = packed, .plain_size = result.size};
    SCOPED_BUFFER plain = {0};
    return memcmp(&chunk->settings, &piece->chunk.settings, sizeof chunk->settings) == 0 &&
           stream_inflate(&stream, &plain) && span_equal(result, buffer_span(&plain));
}

static bool check_chunk(void *context, size_t index, struct err *err)
{
    const struct check *check = context;
    const struct chunk *chunk = &check->chunks.list.items[index];
    const struct piece *piece = &check->pieces->list.items[index];
    SCOPED_BUFFER result = {0};
    if (!chunk_rebuild(check->source, chunk, index, &check->options, &result, err))
        return err_wrap(err, "chunk %zu", index);
    struct span wanted = span_slice(check->target, piece->offset, piece->size);
    bool is_right = chunk->kind == CHUNK_DEFLATE
                        ? gives_stream(chunk, piece, buffer_span(&result), wanted)
                        : span_equal(buffer_span(&result), wanted);
    return is_right || err_set(err, "chunk %zu gives other bytes", index);
}

static uint64_t check_memory(void *context, size_t index)
{
    const struct piece *piece = &((const struct check *)context)->pieces->list.items[index];
    return piece->size + piece->chunk.plain_source_size + 2 * piece->chunk.plain_target_size;
}

static bool pieces_cover(const struct pieces *pieces, size_t size)
{
    size_t end = 0;
    for (size_t i = 0; i < pieces->list.count; i++) {
        if (pieces->list.items[i].offset != end)
            return false;
        end += pieces->list.items[i].size;
    }
    return end == size;
}

bool check_imgdiff(struct span source, struct span target, struct span patch,
                   const struct pieces *pieces, const struct diff_options *options, struct err *err)
{
    SCOPED_CHUNKS chunks = {0};
    if (!imgdiff_parse(patch, &chunks, err))
        return false;
    if (chunks.list.count != pieces->list.count || !pieces_cover(pieces, target.size))
        return err_set(err, "its chunks do not cover the target");
    struct check check = {source,
                          target,
                          pieces,
                          chunks,
                          {.bonus = options->bonus, .refuse_empty_deflate_source = true}};
    struct pool_job job = {
        .count = chunks.list.count,
        .context = &check,
        .run = check_chunk,
        .cost = check_memory,
        .budget = CHECK_MEMORY_BUDGET,
    };
    return pool_run(options->pool, &job, err);
}
