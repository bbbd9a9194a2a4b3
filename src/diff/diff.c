#include "diff/diff.h"

#include "base/files.h"
#include "diff/bsdiff.h"
#include "diff/check.h"

static void find_streams(struct span file, enum diff_format format, struct streams *streams)
{
    if (format != DIFF_IMGDIFF_IMAGE && streams_find_zip(file, streams))
        return;
    bool starts_as_zip = span_starts_with(file, span_of_text("PK"));
    if (format == DIFF_IMGDIFF_ZIP || (format == DIFF_AUTO && starts_as_zip))
        streams_scan_zip(file, streams);
    else
        streams_scan_gzip(file, streams);
}

struct search {
    struct span file;
    enum diff_format format;
    struct streams *streams;
};

static bool run_search(void *searches, size_t index, struct err *err)
{
    (void)err;
    const struct search *search = (const struct search *)searches + index;
    find_streams(search->file, search->format, search->streams);
    return true;
}

static void make_deflate_chunks(struct span source, struct span target,
                                const struct diff_options *options, struct pieces *pieces)
{
    SCOPED_STREAMS old = {0};
    SCOPED_STREAMS new = {0};
    struct search searches[] = {{source, options->format, &old}, {target, options->format, &new}};
    struct err none;
    pool_for_each(options->pool, ARRAY_COUNT(searches), run_search, searches, &none);
    if (new.list.count > 0 && diff_zlib_is_classic())
        pieces_of_streams(&old, &new, options, pieces);
}

static void write_imgdiff(const struct pieces *pieces, struct buffer *patch)
{
    SCOPED_CHUNKS chunks = {0};
    for (size_t i = 0; i < pieces->list.count; i++)
        LIST_PUSH(&chunks.list, pieces->list.items[i].chunk);
    imgdiff_write(&chunks, patch);
}

static bool make_and_check(struct span source, struct span target,
                           const struct diff_options *options, struct buffer *patch,
                           struct err *err)
{
    SCOPED_PIECES pieces = {0};
    if (options->format != DIFF_BSDIFF && !options->no_deflate_chunks)
        make_deflate_chunks(source, target, options, &pieces);
    bool is_one_piece = pieces.list.count == 0 && target.size <= NORMAL_CHUNK_LIMIT;
    if (options->format == DIFF_BSDIFF || (options->format == DIFF_AUTO && is_one_piece)) {
        bsdiff_make(source, target, options->pool, patch);
        return check_bsdiff(source, target, buffer_span(patch), err);
    }
    pieces_fill_gaps(source, target, options, &pieces);
    write_imgdiff(&pieces, patch);
    return check_imgdiff(source, target, buffer_span(patch), &pieces, options, err);
}

static bool check_size(uint64_t size, struct err *err)
{
    return size <= FILE_SIZE_LIMIT || err_set(err, "a file of 2 GiB or more cannot be patched");
}

bool diff_make(struct span source, struct span target, const struct diff_options *options,
               struct buffer *patch, struct err *err)
{
    if (!check_size(source.size + options->bonus.size, err) || !check_size(target.size, err))
        return false;
    return make_and_check(source, target, options, patch, err) ||
           err_wrap(err, "the new patch fails its check");
}

bool diff_make_copy(uint64_t size, struct buffer *patch, struct err *err)
{
    if (!check_size(size, err))
        return false;
    bsdiff_write_copy(size, patch);
    return true;
}

uint64_t diff_memory_estimate(uint64_t source_size, uint64_t target_size)
{
    uint64_t index = source_size + source_size / 2;
    uint64_t blocks_and_patch = 2 * target_size;
    /* Nothing says yet how far the streams inside will inflate. */
    uint64_t streams = MIN(2 * (source_size + target_size), 64 * MIB);
    return index + blocks_and_patch + streams + 2 * MIB;
}

bool diff_zlib_is_classic(void)
{
    return device_zlib_is_linked();
}
