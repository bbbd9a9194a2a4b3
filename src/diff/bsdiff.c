#include "diff/bsdiff.h"

#include "diff/bsdiff_format.h"
#include "diff/bzip2/writer.h"
#include "diff/match/matcher.h"

/* Code and tables change their nature every few pages, so small blocks pack them better. */
#define DATA_BLOCK_SIZE 120000U
#define CONTROL_BLOCK_SIZE 400000U
#define PIECE_SIZE (16 * KIB)

enum block_name {
    CONTROL,
    DIFF,
    EXTRA,
    BLOCK_COUNT
};

struct blocks {
    struct bzip2_writer writers[BLOCK_COUNT];
    struct buffer packed[BLOCK_COUNT];
    struct pool *pool;
};

static struct blocks blocks_new(struct pool *pool)
{
    return (struct blocks){
        .writers[CONTROL].block_size = CONTROL_BLOCK_SIZE,
        .writers[DIFF].block_size = DATA_BLOCK_SIZE,
        .writers[EXTRA].block_size = DATA_BLOCK_SIZE,
        .pool = pool,
    };
}

static void blocks_free(struct blocks *blocks)
{
    for (size_t i = 0; i < BLOCK_COUNT; i++) {
        bzip2_writer_free(&blocks->writers[i]);
        buffer_free(&blocks->packed[i]);
    }
}

static bool pack_block(void *context, size_t index, struct err *err)
{
    (void)err;
    struct blocks *blocks = context;
    bzip2_finish(&blocks->writers[index], blocks->pool, &blocks->packed[index]);
    return true;
}

static void write_patch(struct blocks *blocks, uint64_t target_size, struct buffer *patch)
{
    struct err none;
    pool_for_each(blocks->pool, BLOCK_COUNT, pack_block, blocks, &none);
    buffer_resize(patch, 0);
    buffer_add_text(patch, BSDIFF_MAGIC);
    buffer_add_le64(patch, blocks->packed[CONTROL].size);
    buffer_add_le64(patch, blocks->packed[DIFF].size);
    buffer_add_le64(patch, target_size);
    for (size_t i = 0; i < BLOCK_COUNT; i++)
        buffer_add(patch, buffer_span(&blocks->packed[i]));
}

static void add_control(struct blocks *blocks, uint64_t added, uint64_t inserted, int64_t seek)
{
    uint8_t step[BSDIFF_CONTROL_SIZE];
    put_le64(step, added);
    put_le64(step + 8, inserted);
    bsdiff_put_number(step + 16, seek);
    bzip2_add(&blocks->writers[CONTROL], span_of(step, sizeof step));
}

static void subtract_bytes(uint8_t *restrict out, const uint8_t *new, const uint8_t *old,
                           size_t size)
{
    size_t done = 0;
    for (; done + BSDIFF_LANES <= size; done += BSDIFF_LANES) {
        for (size_t i = 0; i < BSDIFF_LANES; i++)
            out[done + i] = new[done + i] - old[done + i];
    }
    for (; done < size; done++)
        out[done] = new[done] - old[done];
}

/* One match, and the bytes between it and the next. */
static void add_step(struct blocks *blocks, struct span source, struct span target,
                     struct match match, struct match next)
{
    for (size_t done = 0; done < match.size; done += PIECE_SIZE) {
        uint8_t piece[PIECE_SIZE];
        size_t size = MIN(match.size - done, PIECE_SIZE);
        subtract_bytes(piece, target.data + match.target + done, source.data + match.source + done,
                       size);
        bzip2_add(&blocks->writers[DIFF], span_of(piece, size));
    }
    size_t end = match.target + match.size;
    bzip2_add(&blocks->writers[EXTRA], span_slice(target, end, next.target - end));
    add_control(blocks, match.size, next.target - end,
                (int64_t)next.source - match.source - match.size);
}

void bsdiff_write(struct span source, struct span target, const struct matches *matches,
                  struct pool *pool, struct buffer *patch)
{
    SCOPED(blocks_free) struct blocks blocks = blocks_new(pool);
    /* A patch starts with a match at the start of both files, be it an empty one. */
    struct match last = {0};
    for (size_t i = 0; i < matches->list.count; i++) {
        struct match next = matches->list.items[i];
        if (next.target != 0 || next.source != 0)
            add_step(&blocks, source, target, last, next);
        last = next;
    }
    struct match end = {.target = (uint32_t)target.size, .source = last.source + last.size};
    if (target.size > 0)
        add_step(&blocks, source, target, last, end);
    write_patch(&blocks, target.size, patch);
}

void bsdiff_make(struct span source, struct span target, struct pool *pool, struct buffer *patch)
{
    SCOPED_MATCHES matches = {0};
    struct source_index index = source_index_make(source, target.size);
    matches_find(&index, target, 0, pool, &matches);
    source_index_free(&index);
    bsdiff_write(source, target, &matches, pool, patch);
}

void bsdiff_write_copy(uint64_t size, struct buffer *patch)
{
    static const uint8_t ZEROS[PIECE_SIZE];
    SCOPED(blocks_free) struct blocks blocks = blocks_new(NULL);
    if (size > 0)
        add_control(&blocks, size, 0, 0);
    for (uint64_t done = 0; done < size; done += PIECE_SIZE)
        bzip2_add(&blocks.writers[DIFF], span_of(ZEROS, MIN(size - done, PIECE_SIZE)));
    write_patch(&blocks, size, patch);
}
