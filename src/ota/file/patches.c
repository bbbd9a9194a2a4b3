/* Making the patches that the plan calls for, on the pool. */
#include <stdatomic.h>

#include "archive/deflate.h"
#include "diff/diff.h"
#include "ota/file/plan.h"

/* Tasks wait while their estimates add up to more. One that needs more runs alone. */
#define MEMORY_BUDGET (400 * MIB)
/* What a patch adds to the package beside its own bytes: statements, and for a copy an entry. */
#define OWN_PATH_OVERHEAD 80
#define OTHER_PATH_OVERHEAD 500
/* Nothing deflates to less than this part of its size. */
#define BEST_DEFLATE_RATIO 1032

struct patching {
    struct plan *plan;
    struct item_list targets;
    uint64_t bytes_total;
    _Atomic uint64_t bytes_done;
};

/* Whether the patch makes the package smaller than the file itself would. */
static bool pays(const struct item *item, struct span target, size_t patch_size)
{
    size_t cost = patch_size + (item->source == item ? OWN_PATH_OVERHEAD : OTHER_PATH_OVERHEAD);
    if (item->new->content.kind == CONTENT_ZIP_ENTRY)
        return cost < item->new->content.entry->packed_size;
    if (cost < target.size / BEST_DEFLATE_RATIO)
        return true;
    SCOPED_BUFFER packed = {0};
    deflate_whole(target, &packed);
    return cost < MIN(packed.size, target.size);
}

static bool make_patch(void *context, size_t index, struct err *err)
{
    struct patching *patching = context;
    struct ota_job *job = patching->plan->job;
    struct item *item = patching->targets.items[index];
    struct diff_options options = {
        .no_deflate_chunks = !ota_may_use_deflate_chunks(job),
        .pool = job->runtime->pool,
    };
    SCOPED_BUFFER source = {0};
    SCOPED_BUFFER target = {0};
    SCOPED_BUFFER patch = {0};
    if (!content_load(&source_node(item)->content, &source, err) ||
        !content_load(&item->new->content, &target, err))
        return false;
    if (!diff_make(buffer_span(&source), buffer_span(&target), &options, &patch, err))
        return err_wrap(err, "%s: %s", job->new->origin, item->new->path);
    report_progress(job->runtime,
                    atomic_fetch_add(&patching->bytes_done, target.size) + target.size,
                    patching->bytes_total);

    if (item != patching->plan->build_prop && !pays(item, buffer_span(&target), patch.size)) {
        item->delivery = DELIVER_WHOLE;
        return true;
    }
    item->source_sha1 = sha1_hex(buffer_span(&source));
    item->target_sha1 = sha1_hex(buffer_span(&target));
    return ota_spool(job, buffer_span(&patch), &item->patch, err);
}

static uint64_t patch_cost(void *context, size_t index)
{
    const struct item *item = ((struct patching *)context)->targets.items[index];
    uint64_t source = source_node(item)->content.size;
    uint64_t target = item->new->content.size;
    return source + target + diff_memory_estimate(source, target);
}

static int compare_work(const void *a, const void *b)
{
    const struct item *first = *(struct item *const *)a;
    const struct item *second = *(struct item *const *)b;
    int order = compare_numbers(second->new->content.size, first->new->content.size);
    return order != 0 ? order : strcmp(first->path, second->path);
}

static void keep_patched(const struct runtime *runtime, struct item_list *list)
{
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        struct item *item = list->items[i];
        if (!is_patched(item))
            continue;
        list->items[kept++] = item;
        report_detail(runtime, "%s: a patch of %llu bytes, from the %s %s", item->path,
                      (unsigned long long)item->patch.size,
                      item->delivery == DELIVER_FROM_OLD ? "old" : "new", item->source->path);
    }
    list->count = kept;
}

bool plan_make_patches(struct plan *plan, struct err *err)
{
    const struct runtime *runtime = plan->job->runtime;
    struct patching patching = {.plan = plan};
    for (size_t i = 0; i < plan->items.count; i++) {
        struct item *item = plan->items.items[i];
        if (!is_patched(item))
            continue;
        LIST_PUSH(&patching.targets, item);
        patching.bytes_total += item->new->content.size;
    }
    LIST_SORT(&patching.targets, compare_work);

    report_step(runtime, "Making %zu patches", patching.targets.count);
    struct pool_job job = {
        .count = patching.targets.count,
        .context = &patching,
        .run = make_patch,
        .cost = patch_cost,
        .budget = MEMORY_BUDGET,
    };
    bool ok = pool_run(runtime->pool, &job, err);
    free(patching.targets.items);
    if (!ok)
        return false;
    keep_patched(runtime, &plan->from_old);
    keep_patched(runtime, &plan->from_new);
    return true;
}
