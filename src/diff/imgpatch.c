#include "diff/imgpatch.h"

#include <inttypes.h>
#include <string.h>

#include "base/files.h"
#include "diff/bspatch.h"

/* Deflate cannot expand one byte to more than this. */
#define MAX_DEFLATE_RATIO 1032

bool chunk_plain_size(const struct chunk *chunk, uint64_t *size, struct err *err)
{
    struct bsdiff_patch patch = {.target_size = chunk->body.size};
    if (chunk->kind != CHUNK_RAW && !bspatch_parse(chunk->body, &patch, err))
        return false;
    *size = patch.target_size;
    return true;
}

static bool inflate_source(struct span packed, uint64_t size, struct span bonus,
                           const struct patch_options *options, struct buffer *plain,
                           struct err *err)
{
    if (size == 0 && bonus.size == 0 && !options->refuse_empty_deflate_source)
        return true;
    if (size == 0 && packed.size == 0)
        return err_set(err, "this release cannot apply a deflate chunk whose source is empty");
    uint64_t inflated_size = size - bonus.size;
    bool plausible = size >= bonus.size && size <= FILE_SIZE_LIMIT &&
                     inflated_size / MAX_DEFLATE_RATIO <= packed.size;
    if (!plausible || !device_inflate(packed, buffer_resize(plain, size), inflated_size))
        return err_set(err,
                       "the source does not inflate to the %" PRIu64 " bytes that the patch "
                       "expects; it is for another source or bonus file",
                       size);
    if (bonus.size > 0)
        memcpy(plain->data + inflated_size, bonus.data, bonus.size);
    return true;
}

bool chunk_rebuild(struct span source, const struct chunk *chunk, size_t index,
                   const struct patch_options *options, struct buffer *plain, struct err *err)
{
    buffer_resize(plain, 0);
    if (chunk->kind == CHUNK_RAW) {
        buffer_add(plain, chunk->body);
        return true;
    }
    if (chunk->source_offset > source.size ||
        chunk->source_size > source.size - chunk->source_offset)
        return err_set(err, "it reads past the end of the source; the patch is for another file");
    struct span part = span_slice(source, chunk->source_offset, chunk->source_size);

    struct bsdiff_patch patch;
    if (!bspatch_parse(chunk->body, &patch, err))
        return false;
    SCOPED_BUFFER inflated = {0};
    if (chunk->kind == CHUNK_DEFLATE) {
        if (patch.target_size != chunk->plain_target_size)
            return err_set(err, "the patch is damaged: it gives two sizes for the chunk");
        struct span bonus = index == BONUS_CHUNK_INDEX ? options->bonus : span_of(NULL, 0);
        if (!inflate_source(part, chunk->plain_source_size, bonus, options, &inflated, err))
            return false;
        part = buffer_span(&inflated);
    }
    if (patch.target_size > FILE_SIZE_LIMIT)
        return err_set(err, "it gives %" PRIu64 " bytes, over the limit of 2 GiB",
                       patch.target_size);
    return bspatch_apply(part, &patch, options->checks_streams,
                         buffer_resize(plain, patch.target_size), err);
}
