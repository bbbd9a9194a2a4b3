#include <inttypes.h>

#include "archive/deflate.h"
#include "diff/diff.h"
#include "ota/block/plan.h"

#define MEMORY_BUDGET (400 * MIB)
/* What a patch's command costs in the packed transfer list, beyond that of new data. */
#define PATCH_COMMAND_COST 64

struct task {
    struct transfer *transfer;
    uint64_t memory;
    struct buffer patch; /* from the task's run to its finish */
};

struct patching {
    struct block_plan *plan;
    const struct runtime *runtime;
    struct storage *out;
    LIST(struct task) tasks;
    uint64_t blocks_done;
    uint64_t blocks_total;
};

static bool is_worth_it(struct span patch, struct span target)
{
    /* Deflating a large target only to compare takes long, and a patch this small all but wins. */
    if (target.size > 64 * KIB && patch.size < target.size / 8)
        return true;
    SCOPED_BUFFER packed = {0};
    deflate_whole(target, &packed);
    return patch.size + PATCH_COMMAND_COST < packed.size;
}

static bool make_patch(const struct patching *patching, struct task *task, struct span source,
                       struct span target, struct err *err)
{
    struct transfer *transfer = task->transfer;
    struct diff_options options = {
        .format = transfer->is_zip_piece ? DIFF_IMGDIFF_ZIP : DIFF_AUTO,
        .no_deflate_chunks = !patching->plan->rules->deflate_chunks,
        .pool = patching->runtime->pool,
    };
    if (!diff_make(source, target, &options, &task->patch, err))
        return err_wrap(err, "%s", transfer->name);
    if (span_starts_with(buffer_span(&task->patch), span_of_text("IMGDIFF2")))
        transfer->kind = TRANSFER_IMGDIFF;
    if (!is_worth_it(buffer_span(&task->patch), target)) {
        buffer_free(&task->patch);
        transfer_send_whole(transfer);
    }
    return true;
}

static bool run_task(void *context, size_t index, struct err *err)
{
    struct patching *patching = context;
    struct task *task = &patching->tasks.items[index];
    struct transfer *transfer = task->transfer;
    const struct image_pair *images = patching->plan->images;
    SCOPED_BUFFER source = {0};
    if (!block_list_load(&transfer->source, images->source.image, &source, err))
        return false;
    transfer->source_sha1 = sha1_hex(buffer_span(&source));
    if (transfer->kind == TRANSFER_MOVE)
        return true;

    SCOPED_BUFFER target = {0};
    if (!block_list_load(&transfer->target, images->target.image, &target, err))
        return false;
    transfer->target_sha1 = sha1_hex(buffer_span(&target));
    return make_patch(patching, task, buffer_span(&source), buffer_span(&target), err);
}

static size_t blocks_of(const struct transfer *transfer)
{
    return transfer->target.count + transfer->sent_whole.count;
}

static bool finish_task(void *context, size_t index, struct err *err)
{
    struct patching *patching = context;
    struct task *task = &patching->tasks.items[index];
    struct transfer *transfer = task->transfer;
    SCOPED_BUFFER patch = buffer_take(&task->patch);
    transfer->patch_offset = patching->out->size;
    transfer->patch_size = patch.size;
    if (patch.size > 0)
        report_detail(patching->runtime, "%s: a patch of %zu bytes for %" PRIu64, transfer->name,
                      patch.size, block_list_bytes(&transfer->target));
    patching->blocks_done += blocks_of(transfer);
    report_progress(patching->runtime, patching->blocks_done, patching->blocks_total);
    return storage_append(patching->out, buffer_span(&patch), err);
}

static uint64_t memory_needed(const struct transfer *transfer)
{
    uint64_t source = block_list_bytes(&transfer->source);
    uint64_t target = block_list_bytes(&transfer->target);
    if (transfer->kind == TRANSFER_MOVE)
        return source;
    return source + target + diff_memory_estimate(source, target);
}

/* The transfers change while they run, so their costs are taken before. */
static uint64_t task_cost(void *context, size_t index)
{
    const struct patching *patching = context;
    return patching->tasks.items[index].memory;
}

static int compare_largest_first(const void *left, const void *right)
{
    const struct task *a = left;
    const struct task *b = right;
    if (a->memory != b->memory)
        return compare_numbers(b->memory, a->memory);
    return (a->transfer > b->transfer) - (a->transfer < b->transfer);
}

static bool hash_stash(void *context, size_t index, struct err *err)
{
    struct block_plan *plan = context;
    struct stash *stash = &plan->stashes.items[index];
    return block_list_sha1(&stash->blocks, plan->images->source.image, &stash->sha1, err);
}

bool block_plan_make_patches(struct block_plan *plan, struct storage *patches,
                             const struct runtime *runtime, struct err *err)
{
    struct patching patching = {.plan = plan, .runtime = runtime, .out = patches};
    for (size_t i = 0; i < plan->transfers.count; i++) {
        struct transfer *transfer = &plan->transfers.items[i];
        if (transfer->target.count == 0)
            continue;
        LIST_PUSH(&patching.tasks,
                  (struct task){.transfer = transfer, .memory = memory_needed(transfer)});
        patching.blocks_total += blocks_of(transfer);
    }
    LIST_SORT(&patching.tasks, compare_largest_first);

    struct pool_job job = {
        .count = patching.tasks.count,
        .context = &patching,
        .run = run_task,
        .finish = finish_task,
        .cost = task_cost,
        .budget = MEMORY_BUDGET,
    };
    bool ok = pool_run(runtime->pool, &job, err) &&
              pool_for_each(runtime->pool, plan->stashes.count, hash_stash, plan, err);
    for (size_t i = 0; i < patching.tasks.count; i++)
        buffer_free(&patching.tasks.items[i].patch);
    free(patching.tasks.items);
    return ok;
}
