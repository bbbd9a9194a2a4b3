#include "device/updater/block_data.h"

#include <brotli/decode.h>
#include <inttypes.h>

#include "device/traits.h"
#include "device/updater/hash_tree.h"
#include "diff/patch.h"

#define PIECE_SIZE (4 * MIB - IMAGE_BLOCK_SIZE)
#define MEMORY_BUDGET (256 * MIB)

static struct made_blocks *made_for(struct simulation *simulation, const void *maker,
                                    struct block_ids source)
{
    SCOPED_BUFFER key = {0};
    buffer_add(&key, span_of((const void *)&maker, sizeof maker));
    buffer_add(&key, block_ids_span(source));
    return memo_value(&simulation->made_blocks, buffer_span(&key), sizeof(struct made_blocks));
}

struct unpacker {
    struct simulation *simulation;
    struct made_blocks *made;
    uint64_t size_limit;
    BrotliDecoderState *brotli; /* NULL for plain data */
    struct buffer piece;
};

static bool store_piece(struct unpacker *unpacker, struct err *err)
{
    struct blob *blob = blob_keep(&unpacker->simulation->store, &unpacker->piece, err);
    if (!blob)
        return false;
    uint32_t first_id = block_store_add(&unpacker->simulation->blocks, &blob->content);
    if (unpacker->made->size == 0)
        unpacker->made->first_id = first_id;
    unpacker->made->size += blob->size;
    return true;
}

static bool has_enough(const struct unpacker *unpacker)
{
    return unpacker->made->size + unpacker->piece.size > unpacker->size_limit;
}

static bool take_plain(void *context, struct span bytes, struct err *err)
{
    struct unpacker *unpacker = context;
    while (bytes.size > 0 && !has_enough(unpacker)) {
        size_t taken = MIN(bytes.size, PIECE_SIZE - unpacker->piece.size);
        buffer_add(&unpacker->piece, span_slice(bytes, 0, taken));
        bytes = span_from(bytes, taken);
        if (unpacker->piece.size == PIECE_SIZE && !store_piece(unpacker, err))
            return false;
    }
    return true;
}

static bool take_brotli(void *context, struct span bytes, struct err *err)
{
    struct unpacker *unpacker = context;
    BrotliDecoderResult result = BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT;
    while (result == BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT && !has_enough(unpacker)) {
        size_t room = 0;
        result = BrotliDecoderDecompressStream(unpacker->brotli, &bytes.size, &bytes.data, &room,
                                               NULL, NULL);
        if (result == BROTLI_DECODER_RESULT_ERROR)
            return err_set(err, "it is no brotli stream, or a damaged one");
        while (BrotliDecoderHasMoreOutput(unpacker->brotli)) {
            size_t size = 0;
            const uint8_t *plain = BrotliDecoderTakeOutput(unpacker->brotli, &size);
            if (!take_plain(unpacker, span_of(plain, size), err))
                return false;
        }
    }
    return true;
}

const struct made_blocks *block_data_new(struct simulation *simulation, struct blob *entry,
                                         uint64_t wanted_blocks)
{
    uint32_t wanted = (uint32_t)MIN(wanted_blocks, BLOCK_COUNT_LIMIT);
    struct made_blocks *made = made_for(simulation, entry, (struct block_ids){&wanted, 1});
    if (made->is_made)
        return made;
    made->is_made = true;
    struct unpacker unpacker = {
        .simulation = simulation, .made = made, .size_limit = (uint64_t)wanted * IMAGE_BLOCK_SIZE};
    if (str_ends_with(entry->entry->name, ".br"))
        unpacker.brotli = mem_checked(BrotliDecoderCreateInstance(NULL, NULL, NULL));
    struct err err;
    if (!blob_stream(entry, unpacker.brotli ? take_brotli : take_plain, &unpacker, &err) ||
        !store_piece(&unpacker, &err))
        made->error = blob_store_text(&simulation->store, err.text);
    BrotliDecoderDestroyInstance(unpacker.brotli);
    buffer_free(&unpacker.piece);
    return made;
}

/* The updater spreads them within one buffer, last range first, so only ascending ranges work. */
struct block_ids block_data_source(const struct block_command *command, struct block_ids partition)
{
    struct block_ids source = block_set_gather(&command->source, partition);
    block_ids_resize(&source, command->source_count);
    size_t start = command->positions.count;
    for (size_t i = command->positions.runs.count; i-- > 0;) {
        const struct block_run *run = &command->positions.runs.items[i];
        size_t count = run->end - run->first;
        start -= count;
        memmove(source.items + run->first, source.items + start, count * sizeof *source.items);
    }
    return source;
}

struct derivation {
    const struct block_command *command;
    struct block_ids source;
    struct made_blocks *made;
    /* Worked out on any thread. */
    struct hex_digest source_sha1;
    struct hex_digest target_sha1;
    struct blob *target;
    char *error;
};

struct derivations {
    struct simulation *simulation;
    struct blob *patch_data; /* allows content_read */
    LIST(struct derivation) list;
};

static bool apply_diff(const struct derivations *batch, struct derivation *task,
                       struct buffer *target, struct err *err)
{
    const struct simulation *simulation = batch->simulation;
    const struct block_command *command = task->command;
    uint64_t available = batch->patch_data->size;
    if (command->patch_offset > available ||
        command->patch_size > available - command->patch_offset)
        return err_set(err, "its patch lies beyond the %" PRIu64 " bytes of patch data", available);
    SCOPED_BUFFER source = {0};
    SCOPED_BUFFER patch = {0};
    if (!block_store_read(&simulation->blocks, task->source,
                          buffer_resize(&source, task->source.count * IMAGE_BLOCK_SIZE), err) ||
        !content_read(&batch->patch_data->content, command->patch_offset,
                      buffer_resize(&patch, command->patch_size), command->patch_size, err))
        return false;
    task->source_sha1 = sha1_hex(buffer_span(&source));
    bool is_imgdiff = span_starts_with(buffer_span(&patch), span_of_text("IMGDIFF"));
    if (is_imgdiff != (command->verb == VERB_IMGDIFF))
        return err_set(err, "its patch is not of that kind");
    struct patch_options options = {
        .size_limit = (uint64_t)command->target.count * IMAGE_BLOCK_SIZE,
        .refuse_empty_deflate_source =
            has_trait(simulation->release, TRAIT_NO_EMPTY_DEFLATE_SOURCE),
        .pool = simulation->runtime->pool,
    };
    return patch_apply(buffer_span(&source), buffer_span(&patch), &options, target, err) ||
           err_wrap(err, "its patch cannot be applied");
}

static bool derive(void *context, size_t index, struct err *err)
{
    struct derivations *batch = context;
    struct derivation *task = &batch->list.items[index];
    struct simulation *simulation = batch->simulation;
    SCOPED_BUFFER target = {0};
    bool is_made =
        task->command->verb == VERB_HASH_TREE
            ? hash_tree_compute(&simulation->blocks, task->source, task->command, &target, err)
            : apply_diff(batch, task, &target, err);
    if (is_made) {
        task->target_sha1 = sha1_hex(buffer_span(&target));
        task->target = blob_keep(&simulation->store, &target, err);
    }
    task->error = task->target ? NULL : str_copy(err->text);
    return true;
}

static uint64_t derivation_cost(void *context, size_t index)
{
    const struct derivation *task = &((struct derivations *)context)->list.items[index];
    return 3 * (uint64_t)(task->source.count + task->command->target.count) * IMAGE_BLOCK_SIZE;
}

static void record(struct simulation *simulation, struct derivation *task)
{
    struct made_blocks *made = task->made;
    made->error = blob_store_text(&simulation->store, task->error);
    if (task->source_sha1.text[0])
        block_store_remember(&simulation->blocks, task->source, task->source_sha1);
    if (!task->target)
        return;
    made->first_id = block_store_add(&simulation->blocks, &task->target->content);
    made->size = task->target->size;
    SCOPED_BLOCK_IDS ids = {0};
    block_ids_resize(&ids, made->size / IMAGE_BLOCK_SIZE);
    for (size_t i = 0; i < ids.count; i++)
        ids.items[i] = made->first_id + (uint32_t)i;
    if (made->size % IMAGE_BLOCK_SIZE == 0)
        block_store_remember(&simulation->blocks, ids, task->target_sha1);
}

/* Adds a task for the blocks unless they have been made. It takes `source` over. */
static struct made_blocks *request(struct derivations *batch, const struct block_command *command,
                                   struct block_ids source)
{
    struct made_blocks *made = made_for(batch->simulation, command, source);
    if (made->is_made)
        block_ids_free(&source);
    else
        LIST_PUSH(&batch->list,
                  (struct derivation){.command = command, .source = source, .made = made});
    made->is_made = true;
    return made;
}

static void run_batch(struct derivations *batch, struct blob *patch_data)
{
    struct simulation *simulation = batch->simulation;
    struct err err;
    batch->patch_data = batch->list.count > 0 ? blob_seekable(patch_data, &err) : NULL;
    struct pool_job job = {.count = batch->patch_data ? batch->list.count : 0,
                           .context = batch,
                           .run = derive,
                           .cost = derivation_cost,
                           .budget = MEMORY_BUDGET};
    if (job.count > 0)
        pool_run(simulation->runtime->pool, &job, &err);
    for (size_t i = 0; i < batch->list.count; i++) {
        struct derivation *task = &batch->list.items[i];
        if (!batch->patch_data)
            task->error = str_copy(err.text);
        record(simulation, task);
        block_ids_free(&task->source);
        free(task->error);
    }
    free(batch->list.items);
}

const struct made_blocks *block_data_derive(struct simulation *simulation,
                                            const struct block_command *command,
                                            struct block_ids source, struct blob *patch_data)
{
    struct derivations batch = {.simulation = simulation};
    const struct made_blocks *made = request(&batch, command, block_ids_copy(source));
    run_batch(&batch, patch_data);
    return made;
}

static const struct block_command **stashed_by(struct memo *stashes, const char *id)
{
    return memo_value(stashes, span_of_text(id), sizeof(struct block_command *));
}

void block_data_prepare(struct simulation *simulation, const struct block_script *script,
                        struct block_ids partition, struct blob *patch_data)
{
    struct derivations batch = {.simulation = simulation};
    SCOPED(memo_free) struct memo stashes = {0};
    for (size_t i = 0; i < script->commands.count; i++) {
        const struct block_command *command = &script->commands.items[i];
        if (command->verb == VERB_STASH)
            *stashed_by(&stashes, command->stash_id) = command;
        if (command->verb != VERB_BSDIFF && command->verb != VERB_IMGDIFF)
            continue;
        struct block_ids source = block_data_source(command, partition);
        for (size_t j = 0; j < command->stashes.count; j++) {
            const struct stash_use *use = &command->stashes.items[j];
            const struct block_command *stash = *stashed_by(&stashes, use->id);
            SCOPED_BLOCK_IDS stashed =
                stash ? block_set_gather(&stash->source, partition) : (struct block_ids){0};
            block_set_scatter(&use->positions, stashed, source);
        }
        request(&batch, command, source);
    }
    run_batch(&batch, patch_data);
}
