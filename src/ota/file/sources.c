/* Choosing the file from which each changed file is patched. */
#include <limits.h>

#include "base/files.h"
#include "ota/file/plan.h"

/* Where cache_size is not set. The script checks the real room before it changes anything. */
#define ASSUMED_CACHE_SIZE (64 * MIB)
/* Another file must share this much more than the file's own old version: samples, and a part. */
#define LEAD_SAMPLES 4
#define LEAD_PART 32
#define SMALLEST_WORTH_A_NAMESAKE KIB
/* A source and a target of this size together are no strain on any device's memory. */
#define SMALL_PAIR_SIZE (16 * MIB)

struct candidate {
    struct item *item;
    enum delivery delivery;
};

struct chooser {
    struct plan *plan;
    struct similarity_index index; /* an id is twice an item's place, plus 1 for its new side */
    struct similar_files similar;
    struct item_list dropped; /* old files that go away, by base name */
    size_t *spent; /* at the first of each name in `dropped`: how many of them cannot serve */
    uint64_t cache_size;
    uint64_t pair_size_limit;
};

static bool is_changed_file(const struct item *item)
{
    return is_kind(item->new, NODE_FILE) && item->delivery != DELIVER_NOTHING;
}

static bool can_be_patched(const struct plan *plan, const struct item *item)
{
    if (!is_changed_file(item) || item->has_fixed_source || item->new->content.size == 0 ||
        item->file_system->is_formatted)
        return false;
    SCOPED_FREE char *scratch = str_format("%s" UPDATER_SCRATCH_SUFFIX, item->path);
    return strlen(path_basename(scratch)) <= NAME_MAX && !plan_find(plan, scratch);
}

/* Targets choose in this order, and one may read the result of any that came before it. */
static int compare_targets(const void *a, const void *b)
{
    const struct item *first = *(struct item *const *)a;
    const struct item *second = *(struct item *const *)b;
    int order = compare_numbers(second->new->content.size, first->new->content.size);
    return order != 0 ? order : strcmp(first->path, second->path);
}

static int compare_base_names(const void *a, const void *b)
{
    const struct item *first = *(struct item *const *)a;
    const struct item *second = *(struct item *const *)b;
    int order = strcmp(path_basename(first->path), path_basename(second->path));
    return order != 0 ? order : strcmp(first->path, second->path);
}

/* After a power cut, the updater's saved copy of an earlier source may still take up as much. */
static bool copy_fits_cache(const struct chooser *chooser, const struct node *source)
{
    return 2 * cache_for_copy(source->content.size) <= chooser->cache_size;
}

static struct item *next_in_chain(const struct item *item)
{
    if (item->delivery != DELIVER_FROM_OLD || item->source == item)
        return NULL;
    return item->far_source ? item->far_source : item->source;
}

/*
 * Whether `target`, which has no source yet, would have to be written both before and after
 * `source` is. Each walk leaves shortcuts, since a chain of renames can be as long as the build.
 */
static bool closes_cycle(const struct item *target, struct item *source)
{
    struct item *end = source;
    while (next_in_chain(end))
        end = next_in_chain(end);
    while (source != end) {
        struct item *next = next_in_chain(source);
        source->far_source = end;
        source = next;
    }
    return end == target;
}

/* What was a directory or a symlink is deleted on every run, so it must be made on every run. */
static bool replaces_other_kind(const struct item *target)
{
    return target->old && target->old->kind != NODE_FILE;
}

static bool may_read_old(const struct chooser *chooser, const struct item *target,
                         struct item *source)
{
    if (replaces_other_kind(target))
        return false;
    /* A directory in its place is needed before the patches start. */
    if (is_kind(source->new, NODE_DIRECTORY) || closes_cycle(target, source))
        return false;
    bool is_only_reader = source->readers == 0 && !is_kind(source->new, NODE_FILE);
    return copy_fits_cache(chooser, source->old) ||
           (is_only_reader && 2 * source->old->content.size <= chooser->cache_size);
}

static bool may_read_new(const struct chooser *chooser, const struct item *target,
                         const struct item *source)
{
    bool is_ready = !can_be_patched(chooser->plan, source) || compare_targets(&source, &target) < 0;
    return is_ready && copy_fits_cache(chooser, source->new);
}

/* The updater holds both in memory, so a stranger may not need more than a changed file does. */
static bool fits_memory(const struct chooser *chooser, const struct item *target,
                        const struct node *source)
{
    return source->content.size + target->new->content.size <= chooser->pair_size_limit;
}

static struct candidate most_similar(struct chooser *chooser, const struct item *target)
{
    size_t to_beat = sketch_overlap(&target->new_sketch, &target->old_sketch) +
                     MAX(LEAD_SAMPLES, target->new_sketch.count / LEAD_PART);
    similarity_index_find(&chooser->index, &target->new_sketch, &chooser->similar);
    for (size_t i = 0; i < chooser->similar.count; i++) {
        struct similar_file similar = chooser->similar.items[i];
        struct item *source = chooser->plan->items.items[similar.id / 2];
        if (similar.shared < to_beat)
            break;
        bool is_old = similar.id % 2 == 0;
        if (source == target || !fits_memory(chooser, target, is_old ? source->old : source->new))
            continue;
        if (is_old && may_read_old(chooser, target, source))
            return (struct candidate){source, DELIVER_FROM_OLD};
        if (!is_old && may_read_new(chooser, target, source))
            return (struct candidate){source, DELIVER_FROM_NEW};
    }
    return (struct candidate){0};
}

/* A moved archive whose entries all changed shares few bytes with what it was, but its name. */
static struct item *dropped_namesake(const struct chooser *chooser, const struct item *target)
{
    const char *name = path_basename(target->path);
    size_t low = 0;
    size_t high = chooser->dropped.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(path_basename(chooser->dropped.items[middle]->path), name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (replaces_other_kind(target) || low == chooser->dropped.count ||
        !str_equal(path_basename(chooser->dropped.items[low]->path), name))
        return NULL;
    /* One that cannot serve this target can serve no later one. */
    for (size_t at = low + chooser->spent[low]; at < chooser->dropped.count; at++) {
        struct item *source = chooser->dropped.items[at];
        if (!str_equal(path_basename(source->path), name))
            break;
        if (source->readers == 0 && may_read_old(chooser, target, source))
            return source;
        chooser->spent[low]++;
    }
    return NULL;
}

static bool has_old_version(const struct item *item)
{
    return is_kind(item->old, NODE_FILE) && item->old->content.size > 0;
}

static struct candidate choose(struct chooser *chooser, struct item *target)
{
    struct candidate similar = most_similar(chooser, target);
    if (similar.item)
        return similar;
    if (has_old_version(target))
        return (struct candidate){target, DELIVER_FROM_OLD};
    if (target->new->content.size < SMALLEST_WORTH_A_NAMESAKE)
        return (struct candidate){0};
    return (struct candidate){dropped_namesake(chooser, target), DELIVER_FROM_OLD};
}

static void index_sources(struct chooser *chooser)
{
    const struct item_list *items = &chooser->plan->items;
    for (size_t i = 0; i < items->count; i++) {
        struct item *item = items->items[i];
        if (item->has_fixed_source)
            continue;
        similarity_index_add(&chooser->index, (uint32_t)(2 * i), &item->old_sketch);
        similarity_index_add(&chooser->index, (uint32_t)(2 * i + 1), &item->new_sketch);
        if (has_old_version(item) && !is_kind(item->new, NODE_FILE))
            LIST_PUSH(&chooser->dropped, item);
    }
    similarity_index_seal(&chooser->index);
    LIST_SORT(&chooser->dropped, compare_base_names);
}

static uint64_t largest_own_pair(const struct item_list *targets)
{
    uint64_t largest = SMALL_PAIR_SIZE;
    for (size_t i = 0; i < targets->count; i++) {
        const struct item *item = targets->items[i];
        if (has_old_version(item))
            largest = MAX(largest, item->old->content.size + item->new->content.size);
    }
    return largest;
}

static void forget_earlier_choices(struct plan *plan)
{
    plan->from_old.count = 0;
    plan->from_new.count = 0;
    for (size_t i = 0; i < plan->items.count; i++) {
        struct item *item = plan->items.items[i];
        item->readers = 0;
        item->far_source = NULL;
        if (is_patched(item))
            item->delivery = DELIVER_WHOLE;
    }
}

void plan_choose_sources(struct plan *plan, bool own_path_only)
{
    uint64_t cache_size = plan->job->cache_size;
    struct chooser chooser = {plan, .cache_size = cache_size ? cache_size : ASSUMED_CACHE_SIZE};
    struct item_list targets = {0};
    forget_earlier_choices(plan);
    for (size_t i = 0; i < plan->items.count; i++) {
        if (can_be_patched(plan, plan->items.items[i]))
            LIST_PUSH(&targets, plan->items.items[i]);
    }
    LIST_SORT(&targets, compare_targets);
    chooser.pair_size_limit = largest_own_pair(&targets);
    if (!own_path_only && targets.count > 0)
        index_sources(&chooser);
    chooser.spent = mem_alloc(chooser.dropped.count, sizeof *chooser.spent);

    for (size_t i = 0; i < targets.count; i++) {
        struct item *target = targets.items[i];
        struct candidate source = choose(&chooser, target);
        if (!source.item)
            continue;
        target->source = source.item;
        target->delivery = source.delivery;
        source.item->readers += source.delivery == DELIVER_FROM_OLD;
        struct item_list *list =
            source.delivery == DELIVER_FROM_OLD ? &plan->from_old : &plan->from_new;
        LIST_PUSH(list, target);
    }
    if (plan->build_prop) {
        plan->build_prop->source = plan->build_prop;
        plan->build_prop->delivery = DELIVER_FROM_OLD;
    }
    free(targets.items);
    free(chooser.dropped.items);
    free(chooser.spent);
    free(chooser.similar.items);
    similarity_index_free(&chooser.index);
}
