/* The normal and raw chunks of a patch. */
#include "diff/pieces.h"

#include "diff/bsdiff.h"
#include "diff/match/matcher.h"

/* No BSDIFF40 patch is smaller than this. */
#define ALWAYS_RAW_SIZE 128U

struct work {
    struct source_index index;
    struct span target;
    struct pieces pieces;
    struct pool *pool;
};

void pieces_free(struct pieces *pieces)
{
    for (size_t i = 0; i < pieces->list.count; i++)
        buffer_free(&pieces->list.items[i].body);
    free(pieces->list.items);
    *pieces = (struct pieces){0};
}

/* Narrows the chunk's source to what the matches read, and counts them from its start. */
static void narrow_source(struct matches *matches, struct chunk *chunk)
{
    size_t start = matches->list.count > 0 ? SIZE_MAX : 0;
    size_t end = 0;
    for (size_t i = 0; i < matches->list.count; i++) {
        struct match match = matches->list.items[i];
        start = MIN(start, match.source);
        end = MAX(end, match.source + match.size);
    }
    for (size_t i = 0; i < matches->list.count; i++)
        matches->list.items[i].source -= (uint32_t)start;
    chunk->source_offset = start;
    chunk->source_size = end - start;
}

static bool diff_gap(void *context, size_t index, struct err *err)
{
    (void)err;
    const struct work *work = context;
    struct piece *piece = &work->pieces.list.items[index];
    if (piece->chunk.kind != CHUNK_RAW || piece->size <= ALWAYS_RAW_SIZE)
        return true;
    struct span bytes = piece->chunk.body;
    SCOPED_MATCHES matches = {0};
    matches_find(&work->index, bytes, piece->chunk.source_offset, work->pool, &matches);
    struct chunk chunk = {.kind = CHUNK_NORMAL};
    narrow_source(&matches, &chunk);
    bsdiff_write(span_slice(work->index.source, chunk.source_offset, chunk.source_size), bytes,
                 &matches, work->pool, &piece->body);
    chunk.body = buffer_span(&piece->body);
    if (chunk.body.size < bytes.size)
        piece->chunk = chunk;
    else
        buffer_free(&piece->body);
    return true;
}

/* Adds `gap` as raw chunks of even size. Their source_offset is a guess for the matcher. */
static void add_gap(struct work *work, struct piece gap, size_t largest)
{
    size_t count = round_up(gap.size, largest) / largest;
    for (size_t i = 0; i < count; i++) {
        size_t start = gap.size * i / count;
        struct piece piece = {.offset = gap.offset + start};
        piece.size = gap.size * (i + 1) / count - start;
        piece.chunk = (struct chunk){
            .kind = CHUNK_RAW,
            .body = span_slice(work->target, piece.offset, piece.size),
            .source_offset = gap.chunk.source_offset + start,
        };
        LIST_PUSH(&work->pieces.list, piece);
    }
}

void pieces_fill_gaps(struct span source, struct span target, const struct diff_options *options,
                      struct pieces *pieces)
{
    struct work work = {.target = target, .pool = options->pool};
    struct piece gap = {0};
    size_t gap_total = target.size;
    for (size_t i = 0; i < pieces->list.count; i++) {
        struct piece piece = pieces->list.items[i];
        gap.size = piece.offset - gap.offset;
        bool must_stay_whole = i == 0 && options->bonus.size > 0;
        add_gap(&work, gap, must_stay_whole ? target.size : NORMAL_CHUNK_LIMIT);
        LIST_PUSH(&work.pieces.list, piece);
        gap.offset = piece.offset + piece.size;
        gap.chunk.source_offset = piece.chunk.source_offset + piece.chunk.source_size;
        gap_total -= piece.size;
    }
    gap.size = target.size - gap.offset;
    add_gap(&work, gap, NORMAL_CHUNK_LIMIT);

    work.index = source_index_make(source, gap_total);
    struct err none;
    pool_for_each(options->pool, work.pieces.list.count, diff_gap, &work, &none);
    source_index_free(&work.index);
    free(pieces->list.items);
    *pieces = work.pieces;
}
