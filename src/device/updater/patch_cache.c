#include "device/updater/patch_cache.h"

#include "base/files.h"
#include "device/traits.h"
#include "diff/patch.h"

/* A target may be larger than the script says, but is not let fill the memory. */
#define TARGET_SIZE_SLACK (64 * MIB)
#define MEMORY_BUDGET (192 * MIB)
/* Each round takes the patches whose source the round before has made. */
#define ROUND_LIMIT 8

struct patch_outcome {
    bool is_claimed;
    struct blob *target;
    const char *error;
};

struct patch_task {
    struct patch_job job;
    struct patch_outcome *outcome;
    char *error;
};

struct patch_batch {
    struct simulation *simulation;
    LIST(struct patch_task) tasks;
};

static struct patch_outcome *outcome_of(struct simulation *simulation, const struct patch_job *job)
{
    const char *source_sha1 = blob_store_text(&simulation->store, blob_sha1(job->source));
    const void *key[] = {source_sha1, job->patch, job->bonus};
    return memo_value(&simulation->patches, span_of(key, sizeof key), sizeof(struct patch_outcome));
}

static struct blob *apply(struct simulation *simulation, const struct patch_job *job,
                          struct err *err)
{
    SCOPED_BUFFER source = {0};
    SCOPED_BUFFER patch = {0};
    SCOPED_BUFFER bonus = {0};
    SCOPED_BUFFER target = {0};
    if (!blob_load(job->source, &source, err) || !blob_load(job->patch, &patch, err) ||
        (job->bonus && !blob_load(job->bonus, &bonus, err)))
        return NULL;
    struct patch_options options = {
        .bonus = buffer_span(&bonus),
        .size_limit = MIN(MAX(job->target_size, TARGET_SIZE_SLACK), FILE_SIZE_LIMIT),
        .refuse_empty_deflate_source =
            has_trait(simulation->release, TRAIT_NO_EMPTY_DEFLATE_SOURCE),
        .pool = simulation->runtime->pool,
    };
    if (!patch_apply(buffer_span(&source), buffer_span(&patch), &options, &target, err))
        return NULL;
    struct hex_digest sha1 = sha1_hex(buffer_span(&target));
    struct blob *kept = blob_keep(&simulation->store, &target, err);
    if (kept)
        kept->sha1 = sha1;
    return kept;
}

struct blob *patch_cache_apply(struct simulation *simulation, const struct patch_job *job,
                               struct err *err)
{
    struct patch_outcome *outcome = outcome_of(simulation, job);
    if (!outcome->is_claimed) {
        outcome->is_claimed = true;
        outcome->target = apply(simulation, job, err);
        outcome->error = outcome->target ? NULL : blob_store_text(&simulation->store, err->text);
    }
    if (!outcome->target)
        err_write(err, "%s", outcome->error);
    return outcome->target;
}

static const char *literal_of(const struct expr *call, size_t index)
{
    const struct expr *operand = index < call->operands.count ? call->operands.items[index] : NULL;
    return operand && operand->kind == EXPR_LITERAL ? operand->text : NULL;
}

static struct blob **blob_with_sha1(struct memo *index, const char *sha1)
{
    return memo_value(index, span_of_text(sha1), sizeof(struct blob *));
}

static void index_by_sha1(struct blob_store *store, struct memo *index)
{
    for (size_t i = 0; i < store->zip->entries.count; i++)
        *blob_with_sha1(index, store->entries[i].sha1.text) = &store->entries[i];
    for (size_t i = 0; i < store->blobs.count; i++)
        *blob_with_sha1(index, store->blobs.items[i]->sha1.text) = store->blobs.items[i];
    *blob_with_sha1(index, "") = NULL;
}

/* Takes apply_patch(_, _, _, SIZE, SHA1, package_extract_file(NAME)). */
static void add_task_for(struct patch_batch *batch, struct memo *index, const struct expr *call)
{
    if (call->kind != EXPR_CALL || !str_equal(call->text, "apply_patch") ||
        call->operands.count != 6)
        return;
    const char *size = literal_of(call, 3);
    const char *source_sha1 = literal_of(call, 4);
    const char *patch_name = literal_of(call->operands.items[5], 0);
    struct patch_job job = {0};
    if (!size || !source_sha1 || !patch_name || !str_to_number(size, 10, &job.target_size))
        return;
    job.source = *blob_with_sha1(index, source_sha1);
    job.patch = blob_of_entry(&batch->simulation->store, patch_name);
    if (!job.source || !job.patch)
        return;
    struct patch_outcome *outcome = outcome_of(batch->simulation, &job);
    if (!outcome->is_claimed)
        LIST_PUSH(&batch->tasks, (struct patch_task){job, outcome, NULL});
    outcome->is_claimed = true;
}

static bool run_task(void *context, size_t index, struct err *err)
{
    struct patch_batch *batch = context;
    struct patch_task *task = &batch->tasks.items[index];
    task->outcome->target = apply(batch->simulation, &task->job, err);
    task->error = task->outcome->target ? NULL : str_copy(err->text);
    return true;
}

static uint64_t task_cost(void *context, size_t index)
{
    const struct patch_job *job = &((struct patch_batch *)context)->tasks.items[index].job;
    return 2 * (job->source->size + MIN(job->target_size, FILE_SIZE_LIMIT)) + job->patch->size;
}

static size_t run_round(struct simulation *simulation)
{
    SCOPED(memo_free) struct memo index = {0};
    struct patch_batch batch = {.simulation = simulation};
    index_by_sha1(&simulation->store, &index);
    for (size_t i = 0; i < simulation->script.exprs.count; i++)
        add_task_for(&batch, &index, simulation->script.exprs.items[i]);

    struct pool_job job = {.count = batch.tasks.count,
                           .context = &batch,
                           .run = run_task,
                           .cost = task_cost,
                           .budget = MEMORY_BUDGET};
    struct err never_set;
    pool_run(simulation->runtime->pool, &job, &never_set);
    for (size_t i = 0; i < batch.tasks.count; i++) {
        struct patch_task *task = &batch.tasks.items[i];
        task->outcome->error = blob_store_text(&simulation->store, task->error);
        free(task->error);
    }
    free(batch.tasks.items);
    return batch.tasks.count;
}

void patch_cache_prepare(struct simulation *simulation)
{
    for (int round = 0; round < ROUND_LIMIT; round++) {
        if (run_round(simulation) == 0)
            break;
    }
}
