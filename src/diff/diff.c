#include "diff/diff.h"

#include "base/files.h"
#include "diff/bsdiff.h"
#include "diff/device_zlib.h"
#include "diff/imgdiff.h"
#include "diff/patch.h"

static void side_free(struct diff_side *side)
{
    streams_free(&side->streams);
}

static void find_streams(struct diff_side *side, enum diff_format format)
{
    if (format == DIFF_IMGDIFF_IMAGE || !streams_find_zip(side->bytes, &side->streams))
        streams_find_gzip(side->bytes, &side->streams);
}

static bool check_patch(struct span source, struct span target, const struct diff_options *options,
                        struct span patch, struct err *err)
{
    struct patch_options strict = {
        .bonus = options->bonus,
        .refuse_empty_deflate_source = true,
        .pool = options->pool,
    };
    SCOPED_BUFFER result = {0};
    if (!patch_apply(source, patch, &strict, &result, err))
        return err_wrap(err, "the new patch does not apply");
    return span_equal(buffer_span(&result), target) ||
           err_set(err, "the new patch does not give the target");
}

bool diff_make(struct span source, struct span target, const struct diff_options *options,
               struct buffer *patch, struct err *err)
{
    if (source.size > FILE_SIZE_LIMIT || target.size > FILE_SIZE_LIMIT)
        return err_set(err, "a file of 2 GiB or more cannot be patched");
    SCOPED(side_free) struct diff_side old = {.bytes = source};
    SCOPED(side_free) struct diff_side new = {.bytes = target};
    if (options->format != DIFF_BSDIFF && !options->no_deflate_chunks)
        find_streams(&new, options->format);
    if (new.streams.list.count > 0 && diff_zlib_is_classic())
        find_streams(&old, options->format);

    if (options->format == DIFF_BSDIFF ||
        (options->format == DIFF_AUTO && old.streams.list.count == 0)) {
        SCOPED_SOURCE_INDEX index = source_index_make(source);
        bsdiff_make(&index, target, patch);
    } else {
        imgdiff_make(&old, &new, options, patch);
    }
    return check_patch(source, target, options, buffer_span(patch), err);
}

bool diff_make_copy(uint64_t size, struct buffer *patch, struct err *err)
{
    if (size > FILE_SIZE_LIMIT)
        return err_set(err, "a file of 2 GiB or more cannot be patched");
    bsdiff_make_copy(size, patch);
    return true;
}

uint64_t diff_memory_estimate(uint64_t source_size, uint64_t target_size)
{
    return 4 * source_size + 3 * target_size + 8 * MIB;
}

bool diff_zlib_is_classic(void)
{
    return device_zlib_is_linked();
}
