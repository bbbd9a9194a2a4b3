#include "ota/block/brotli_stream.h"

#include <brotli/encode.h>

#define PART_SIZE (8 * MIB)
#define SMALLEST_WINDOW_BITS 16
#define WINDOW_BITS 23
#define MEMORY_PER_PART (8 * PART_SIZE)
#define MEMORY_BUDGET (384 * MIB)

/* The new data of an incremental is small enough for a slower setting. */
#define SMALL_INPUT_LIMIT (8 * MIB)
#define SMALL_INPUT_QUALITY 9
#define LARGE_INPUT_QUALITY 4

struct packing {
    const struct content *plain;
    struct storage *out;
    const struct runtime *runtime;
    size_t part_count;
    struct buffer *parts;
};

static bool encode(BrotliEncoderState *encoder, struct span plain, bool is_last,
                   struct buffer *packed)
{
    /* A flushed part ends on a byte, and leaves the stream open for the next. */
    BrotliEncoderOperation operation = is_last ? BROTLI_OPERATION_FINISH : BROTLI_OPERATION_FLUSH;
    bool has_more = true;
    while (has_more) {
        size_t no_room = 0;
        if (!BrotliEncoderCompressStream(encoder, operation, &plain.size, &plain.data, &no_room,
                                         NULL, NULL))
            return false;
        size_t size = 0;
        const uint8_t *output = BrotliEncoderTakeOutput(encoder, &size);
        buffer_add(packed, span_of(output, size));
        has_more = is_last ? !BrotliEncoderIsFinished(encoder) : plain.size > 0 || size > 0;
    }
    return true;
}

/* No more than the data can use: both the encoder and the device allocate by it. */
static unsigned window_bits_for(uint64_t size)
{
    unsigned bits = SMALLEST_WINDOW_BITS;
    while (bits < WINDOW_BITS && (uint64_t)1 << bits < size)
        bits++;
    return bits;
}

static bool pack_part(void *context, size_t index, struct err *err)
{
    struct packing *packing = context;
    uint64_t total = packing->plain->size;
    uint64_t offset = index * PART_SIZE;
    size_t size = MIN(total - offset, PART_SIZE);
    SCOPED_BUFFER plain = {0};
    if (!content_read(packing->plain, offset, buffer_resize(&plain, size), size, err))
        return false;

    BrotliEncoderState *encoder = mem_checked(BrotliEncoderCreateInstance(NULL, NULL, NULL));
    unsigned quality = total <= SMALL_INPUT_LIMIT ? SMALL_INPUT_QUALITY : LARGE_INPUT_QUALITY;
    BrotliEncoderSetParameter(encoder, BROTLI_PARAM_QUALITY, quality);
    BrotliEncoderSetParameter(encoder, BROTLI_PARAM_LGWIN, window_bits_for(total));
    BrotliEncoderSetParameter(encoder, BROTLI_PARAM_SIZE_HINT, (uint32_t)size);
    /* All offsets past the window mean the same, and the library takes none above 1 GiB. */
    BrotliEncoderSetParameter(encoder, BROTLI_PARAM_STREAM_OFFSET, (uint32_t)MIN(offset, GIB));
    bool is_last = index + 1 == packing->part_count;
    bool ok = encode(encoder, buffer_span(&plain), is_last, &packing->parts[index]);
    BrotliEncoderDestroyInstance(encoder);
    return ok || err_set(err, "%s: brotli failed", packing->out->name);
}

static bool write_part(void *context, size_t index, struct err *err)
{
    struct packing *packing = context;
    SCOPED_BUFFER part = buffer_take(&packing->parts[index]);
    report_progress(packing->runtime, index + 1, packing->part_count);
    return storage_append(packing->out, buffer_span(&part), err);
}

static uint64_t part_cost(void *context, size_t index)
{
    (void)context;
    (void)index;
    return MEMORY_PER_PART;
}

bool brotli_pack(const struct content *plain, struct storage *out, const struct runtime *runtime,
                 struct err *err)
{
    size_t part_count = MAX(round_up(plain->size, PART_SIZE) / PART_SIZE, 1);
    SCOPED_FREE struct buffer *parts = mem_alloc(part_count, sizeof *parts);
    struct packing packing = {plain, out, runtime, part_count, parts};
    struct pool_job job = {
        .count = part_count,
        .context = &packing,
        .run = pack_part,
        .finish = write_part,
        .cost = part_cost,
        .budget = MEMORY_BUDGET,
    };
    bool ok = pool_run(runtime->pool, &job, err);
    for (size_t i = 0; i < part_count; i++)
        buffer_free(&parts[i]);
    return ok;
}
