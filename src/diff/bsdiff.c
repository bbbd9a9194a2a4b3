#include "diff/bsdiff.h"

#include <bzlib.h>

#include "diff/bsdiff_format.h"
#include "diff/matcher.h"

struct blocks {
    struct buffer control;
    struct buffer diff;
    struct buffer extra;
};

static void blocks_free(struct blocks *blocks)
{
    buffer_free(&blocks->control);
    buffer_free(&blocks->diff);
    buffer_free(&blocks->extra);
}

static size_t add_packed(struct buffer *patch, const struct buffer *block)
{
    size_t start = patch->size;
    unsigned size = (unsigned)(block->size + block->size / 100 + 600);
    char *out = (char *)buffer_extend(patch, size);
    if (BZ2_bzBuffToBuffCompress(out, &size, (char *)buffer_text(block), (unsigned)block->size, 9,
                                 0, 0) != BZ_OK)
        mem_checked(NULL);
    buffer_resize(patch, start + size);
    return size;
}

static void write_patch(const struct blocks *blocks, uint64_t target_size, struct buffer *patch)
{
    buffer_resize(patch, 0);
    buffer_add_text(patch, BSDIFF_MAGIC);
    buffer_pad(patch, BSDIFF_HEADER_SIZE);
    size_t control_size = add_packed(patch, &blocks->control);
    size_t diff_size = add_packed(patch, &blocks->diff);
    add_packed(patch, &blocks->extra);
    put_le64(patch->data + 8, control_size);
    put_le64(patch->data + 16, diff_size);
    put_le64(patch->data + 24, target_size);
}

static void add_step(struct blocks *blocks, struct span source, struct span target,
                     struct match match, struct match next)
{
    uint8_t *diff = buffer_extend(&blocks->diff, match.size);
    for (size_t i = 0; i < match.size; i++)
        diff[i] = target.data[match.target + i] - source.data[match.source + i];
    size_t end = match.target + match.size;
    buffer_add(&blocks->extra, span_slice(target, end, next.target - end));
    bsdiff_add_number(&blocks->control, match.size);
    bsdiff_add_number(&blocks->control, (int64_t)(next.target - end));
    bsdiff_add_number(&blocks->control, (int64_t)next.source - match.source - match.size);
}

void bsdiff_make(const struct source_index *index, struct span target, struct buffer *patch)
{
    SCOPED_MATCHES matches = {0};
    matches_find(index, target, &matches);
    SCOPED(blocks_free) struct blocks blocks = {0};
    struct match last = {0};
    for (size_t i = 0; i < matches.list.count; i++) {
        add_step(&blocks, index->source, target, last, matches.list.items[i]);
        last = matches.list.items[i];
    }
    struct match end = {.target = (uint32_t)target.size, .source = last.source + last.size};
    add_step(&blocks, index->source, target, last, end);
    write_patch(&blocks, target.size, patch);
}

void bsdiff_make_copy(uint64_t size, struct buffer *patch)
{
    SCOPED(blocks_free) struct blocks blocks = {0};
    bsdiff_add_number(&blocks.control, (int64_t)size);
    buffer_pad(&blocks.control, BSDIFF_CONTROL_SIZE);
    buffer_add_zeros(&blocks.diff, size);
    write_patch(&blocks, size, patch);
}
