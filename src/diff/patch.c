#include "diff/patch.h"

#include <inttypes.h>

#include "base/files.h"
#include "diff/bsdiff_format.h"
#include "diff/bspatch.h"
#include "diff/imgpatch.h"

/* What the chunks that are being applied at once may hold. */
#define CHUNK_MEMORY_BUDGET (256 * MIB)

struct application {
    struct span source;
    const struct patch_options *options;
    const struct chunks *chunks;
    struct buffer *outputs;
    struct buffer *target;
};

static bool is_imgdiff(struct span bytes)
{
    return span_starts_with(bytes, span_of_text(IMGDIFF_MAGIC));
}

bool patch_is_known(struct span bytes)
{
    return is_imgdiff(bytes) || span_starts_with(bytes, span_of_text(BSDIFF_MAGIC));
}

static bool check_known(struct span patch, struct err *err)
{
    return patch_is_known(patch) || err_set(err, "neither a BSDIFF40 nor an IMGDIFF2 patch");
}

static bool check_target_size(uint64_t size, const struct patch_options *options, struct err *err)
{
    uint64_t limit = options->size_limit != 0 ? options->size_limit : FILE_SIZE_LIMIT;
    if (size > limit)
        return err_set(err, "the patch's target is over the limit of %" PRIu64 " bytes", limit);
    return true;
}

static bool make_chunk_output(const struct application *application, size_t index, struct err *err)
{
    const struct chunk *chunk = &application->chunks->list.items[index];
    uint64_t size = 0;
    if (!chunk_plain_size(chunk, &size, err))
        return false;
    if (chunk->kind != CHUNK_DEFLATE && !check_target_size(size, application->options, err))
        return false;
    SCOPED_BUFFER plain = {0};
    if (!chunk_rebuild(application->source, chunk, index, application->options, &plain, err))
        return false;
    if (chunk->kind != CHUNK_DEFLATE)
        application->outputs[index] = buffer_take(&plain);
    else if (!device_deflate(buffer_span(&plain), &chunk->settings, &application->outputs[index]))
        return err_set(err, "the patch is damaged: zlib refuses its deflate settings");
    return true;
}

static bool apply_chunk(void *application, size_t index, struct err *err)
{
    return make_chunk_output(application, index, err) || err_wrap(err, "chunk %zu", index);
}

static bool append_chunk(void *context, size_t index, struct err *err)
{
    struct application *application = context;
    SCOPED_BUFFER output = buffer_take(&application->outputs[index]);
    if (!check_target_size(application->target->size + output.size, application->options, err))
        return false;
    buffer_add(application->target, buffer_span(&output));
    return true;
}

/* What a device allocates for the chunk. Sizes beyond any file are cut, so no sum overflows. */
static uint64_t chunk_memory(const struct chunk *chunk)
{
    struct err ignored;
    uint64_t size = 0;
    if (chunk->kind == CHUNK_RAW || !chunk_plain_size(chunk, &size, &ignored))
        return 0;
    return MIN(size, 4 * GIB) + MIN(chunk->plain_source_size, 4 * GIB);
}

static uint64_t chunk_cost(void *context, size_t index)
{
    const struct application *application = context;
    return chunk_memory(&application->chunks->list.items[index]);
}

static bool apply_imgdiff(struct span source, struct span patch,
                          const struct patch_options *options, struct buffer *target,
                          struct err *err)
{
    SCOPED_CHUNKS chunks = {0};
    if (!imgdiff_parse(patch, &chunks, err))
        return false;
    SCOPED_FREE struct buffer *outputs = mem_alloc(chunks.list.count, sizeof *outputs);
    struct application application = {source, options, &chunks, outputs, target};
    struct pool_job job = {
        .count = chunks.list.count,
        .context = &application,
        .run = apply_chunk,
        .finish = append_chunk,
        .cost = chunk_cost,
        .budget = CHUNK_MEMORY_BUDGET,
    };
    bool ok = pool_run(options->pool, &job, err);
    for (size_t i = 0; i < chunks.list.count; i++)
        buffer_free(&outputs[i]);
    return ok;
}

bool patch_apply(struct span source, struct span patch, const struct patch_options *options,
                 struct buffer *target, struct err *err)
{
    buffer_resize(target, 0);
    if (is_imgdiff(patch))
        return apply_imgdiff(source, patch, options, target, err);
    struct bsdiff_patch parsed;
    return check_known(patch, err) && bspatch_parse(patch, &parsed, err) &&
           check_target_size(parsed.target_size, options, err) &&
           bspatch_apply(source, &parsed, options->checks_streams,
                         buffer_resize(target, parsed.target_size), err);
}

static bool describe_imgdiff(struct span patch, struct patch_description *description,
                             struct err *err)
{
    SCOPED_CHUNKS chunks = {0};
    if (!imgdiff_parse(patch, &chunks, err))
        return false;
    *description = (struct patch_description){.kind = IMGDIFF_MAGIC};
    uint64_t largest = 0;
    for (size_t i = 0; i < chunks.list.count; i++) {
        const struct chunk *chunk = &chunks.list.items[i];
        uint64_t size = 0;
        if (!chunk_plain_size(chunk, &size, err))
            return err_wrap(err, "chunk %zu", i);
        if (__builtin_add_overflow(description->target_size, size, &description->target_size))
            return err_set(err, "the patch is damaged: its sizes are beyond any file's");
        description->normal_chunks += chunk->kind == CHUNK_NORMAL;
        description->deflate_chunks += chunk->kind == CHUNK_DEFLATE;
        description->raw_chunks += chunk->kind == CHUNK_RAW;
        largest = MAX(largest, chunk_memory(chunk));
    }
    description->device_memory = patch.size + largest;
    return true;
}

bool patch_describe(struct span patch, struct patch_description *description, struct err *err)
{
    if (is_imgdiff(patch))
        return describe_imgdiff(patch, description, err);
    struct bsdiff_patch parsed;
    if (!check_known(patch, err) || !bspatch_parse(patch, &parsed, err))
        return false;
    *description = (struct patch_description){
        .kind = BSDIFF_MAGIC,
        .target_size = parsed.target_size,
        .device_memory = patch.size + parsed.target_size,
    };
    return true;
}

bool patch_has_deflate_chunks(struct span patch)
{
    struct patch_description description;
    struct err damaged;
    return patch_describe(patch, &description, &damaged) && description.deflate_chunks > 0;
}
