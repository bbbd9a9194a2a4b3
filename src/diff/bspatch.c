#include "diff/bspatch.h"

#include <bzlib.h>
#include <limits.h>
#include <string.h>

#include "base/reader.h"
#include "diff/bsdiff_format.h"

/* Far beyond any file, and small enough that no sum of two overflows. */
#define POSITION_LIMIT ((int64_t)1 << 60)
/* Steps that write nothing are legal, but a few bytes of bzip2 could hold billions of them. */
#define SPARE_STEPS 1024
/* More than one block of bzip2 can expand to. */
#define UNUSED_BYTES_LIMIT (64 * MIB)

/* One of the three blocks. It is opened at the first read, since an unused one may be empty. */
struct block {
    const char *name;
    struct span packed;
    bz_stream stream;
    bool is_open;
    bool has_ended;
    bool is_checked; /* its last checksum was read, and is right */
};

static void block_close(struct block *block)
{
    if (block->is_open)
        BZ2_bzDecompressEnd(&block->stream);
}

static void block_open(struct block *block)
{
    if (BZ2_bzDecompressInit(&block->stream, 0, 0) != BZ_OK)
        mem_checked(NULL);
    block->stream.next_in = (char *)block->packed.data;
    block->stream.avail_in = (unsigned)MIN(block->packed.size, UINT_MAX);
    block->is_open = true;
}

/* Fills `out`, unless the stream or its bytes end first. */
static int block_unpack(struct block *block, uint8_t *out, unsigned size)
{
    block->stream.next_out = (char *)out;
    block->stream.avail_out = size;
    int result = BZ2_bzDecompress(&block->stream);
    if (result == BZ_MEM_ERROR)
        mem_checked(NULL);
    block->has_ended = result == BZ_STREAM_END || block->stream.avail_out > 0;
    block->is_checked = result == BZ_STREAM_END;
    return result;
}

/* Like a device, it does not go on to a second stream. */
static bool block_read(struct block *block, uint8_t *out, size_t size, struct err *err)
{
    while (size > 0) {
        if (!block->is_open)
            block_open(block);
        if (block->has_ended)
            return err_set(err, "the patch's %s block ends too early", block->name);
        unsigned wanted = (unsigned)MIN(size, GIB);
        int result = block_unpack(block, out, wanted);
        if (result != BZ_OK && result != BZ_STREAM_END)
            return err_set(err, "the patch's %s block is damaged", block->name);
        out += wanted - block->stream.avail_out;
        size -= wanted - block->stream.avail_out;
    }
    return true;
}

/* bzip2 hands out bytes before it has checked them, so a stream that was used is read to its end.
 */
static bool block_check(struct block *block, struct err *err)
{
    uint8_t unused[4 * KIB];
    for (uint64_t size = 0; block->is_open && !block->is_checked; size += sizeof unused) {
        if (block->has_ended || size > UNUSED_BYTES_LIMIT ||
            block_unpack(block, unused, sizeof unused) < BZ_OK)
            return err_set(err, "the patch's %s block is damaged or truncated", block->name);
    }
    return true;
}

bool bspatch_parse(struct span bytes, struct bsdiff_patch *patch, struct err *err)
{
    if (!span_starts_with(bytes, span_of_text(BSDIFF_MAGIC)))
        return err_set(err, "not a BSDIFF40 patch");
    struct reader reader = reader_of(span_from(bytes, strlen(BSDIFF_MAGIC)));
    uint64_t control_size = read_le64(&reader);
    uint64_t diff_size = read_le64(&reader);
    patch->target_size = read_le64(&reader);
    patch->control = read_bytes(&reader, control_size);
    patch->diff = read_bytes(&reader, diff_size);
    patch->extra = reader.rest;
    if (reader.bad || patch->target_size > (uint64_t)POSITION_LIMIT)
        return err_set(err, "the patch is truncated, or its header is damaged");
    return true;
}

static void add_bytes(uint8_t *restrict sums, const uint8_t *restrict addends, size_t size)
{
    size_t done = 0;
    for (; done + BSDIFF_LANES <= size; done += BSDIFF_LANES) {
        for (size_t i = 0; i < BSDIFF_LANES; i++)
            sums[done + i] += addends[done + i];
    }
    for (; done < size; done++)
        sums[done] += addends[done];
}

/* Positions outside the source count as zeros. */
static void add_source(uint8_t *out, int64_t size, struct span source, int64_t position)
{
    int64_t start = MAX(position, 0);
    int64_t end = MIN(position + size, (int64_t)source.size);
    if (start < end)
        add_bytes(out + (start - position), source.data + start, (size_t)(end - start));
}

bool bspatch_apply(struct span source, const struct bsdiff_patch *patch, bool checks_streams,
                   uint8_t *target, struct err *err)
{
    SCOPED(block_close) struct block control = {.name = "control", .packed = patch->control};
    SCOPED(block_close) struct block diff = {.name = "diff", .packed = patch->diff};
    SCOPED(block_close) struct block extra = {.name = "extra", .packed = patch->extra};
    int64_t left = (int64_t)patch->target_size;
    int64_t position = 0;
    for (uint64_t steps = 0; left > 0; steps++) {
        uint8_t step[BSDIFF_CONTROL_SIZE];
        if (!block_read(&control, step, sizeof step, err))
            return false;
        int64_t added = bsdiff_get_number(step);
        int64_t inserted = bsdiff_get_number(step + 8);
        int64_t seek = bsdiff_get_number(step + 16);
        if (added < 0 || inserted < 0 || added > left || inserted > left - added)
            return err_set(err, "the patch is damaged: it writes outside its target");
        if (llabs(seek) > POSITION_LIMIT || llabs(position) > POSITION_LIMIT)
            return err_set(err, "the patch is damaged: it seeks beyond any source");
        if (steps > patch->target_size + SPARE_STEPS)
            return err_set(err,
                           "the patch is damaged: it has more steps than its target has bytes");

        if (!block_read(&diff, target, (size_t)added, err) ||
            !block_read(&extra, target + added, (size_t)inserted, err))
            return false;
        add_source(target, added, source, position);
        target += added + inserted;
        left -= added + inserted;
        position += added + seek;
    }
    return !checks_streams ||
           (block_check(&control, err) && block_check(&diff, err) && block_check(&extra, err));
}
