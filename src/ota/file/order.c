/* The order of the patches, and what is deleted and made around them. */
#include "ota/file/plan.h"

static int64_t growth_of(const struct item *item)
{
    return (int64_t)item->new->content.size - (int64_t)item->source->old->content.size;
}

/*
 * One partition after the other, since each change of partition costs a remount. There, files that
 * shrink go first, and make room for those that grow.
 */
static int compare_turns(const void *a, const void *b)
{
    const struct item *first = *(struct item *const *)a;
    const struct item *second = *(struct item *const *)b;
    if (first->file_system != second->file_system)
        return first->file_system < second->file_system ? -1 : 1;
    if (growth_of(first) != growth_of(second))
        return growth_of(first) < growth_of(second) ? -1 : 1;
    return strcmp(first->path, second->path);
}

/* On a second run, such a path would lead through the symlink that has replaced its directory. */
static bool lies_in_replaced_directory(const struct item *item)
{
    for (const struct item *above = item->parent; above; above = above->parent) {
        if (above->new && above->new->kind != NODE_DIRECTORY)
            return true;
    }
    return false;
}

static void count_readers(struct plan *plan)
{
    for (size_t i = 0; i < plan->items.count; i++) {
        struct item *item = plan->items.items[i];
        item->readers = 0;
        item->holds_source = false;
        item->deletes_source = false;
        item->reads_a_copy = item->delivery == DELIVER_FROM_NEW;
    }
    for (size_t i = 0; i < plan->from_old.count; i++) {
        struct item *source = plan->from_old.items[i]->source;
        source->readers++;
        for (struct item *holder = source; holder; holder = holder->parent)
            holder->holds_source = true;
    }
}

static bool is_free_to_write(const struct item *item)
{
    return item->readers == (item->source == item ? 1 : 0);
}

/* No patch overwrites a file that a later one reads. The choice of sources left no cycle. */
static void order_patches(struct plan *plan)
{
    struct item_list ordered = {0};
    LIST_SORT(&plan->from_old, compare_turns);
    for (size_t i = 0; i < plan->from_old.count; i++) {
        struct item *const *first = &plan->from_old.items[i];
        for (struct item *item = *first; item && is_free_to_write(item);) {
            struct item *source = item->source;
            bool source_is_patched = source->delivery == DELIVER_FROM_OLD;
            LIST_PUSH(&ordered, item);
            item->reads_a_copy = --source->readers > 0;
            item->deletes_source =
                source->readers == 0 && !source_is_patched && !lies_in_replaced_directory(source);
            /* If the source's own turn has passed, it has been waiting for this reader. */
            bool waits = source != item && source_is_patched && compare_turns(&source, first) < 0;
            item = waits ? source : NULL;
        }
    }
    free(plan->from_old.items);
    plan->from_old = ordered;
}

static enum moment removal_of(const struct item *item)
{
    const struct item *parent = item->parent;
    if (!item->old || !parent || !is_kind(parent->new, NODE_DIRECTORY) || parent->comes_last)
        return NEVER; /* it goes with its parent */
    bool stays =
        item->new && (item->delivery == DELIVER_NOTHING || item->delivery == DELIVER_FROM_OLD);
    if (stays)
        return NEVER;
    if (!item->holds_source)
        return BEFORE_PATCHES;
    /* A file that is a source is deleted after its last reader. */
    return item->old->kind == NODE_DIRECTORY ? AFTER_PATCHES : NEVER;
}

static void make_for(const struct item *item)
{
    if (item->parent && item->parent->delivery == DELIVER_WHOLE)
        item->parent->is_made_explicitly = true;
}

static void spare_ancestors(const struct item *item)
{
    for (struct item *above = item->parent; above; above = above->parent)
        above->is_made_explicitly = false;
}

/* Recovery ignores directory entries: a directory appears only when a file is extracted into it. */
static void choose_directories(struct plan *plan)
{
    struct item **items = plan->items.items;
    for (size_t i = 0; i < plan->items.count; i++)
        items[i]->is_made_explicitly =
            items[i]->delivery == DELIVER_WHOLE && is_kind(items[i]->new, NODE_DIRECTORY);
    for (size_t i = 0; i < plan->items.count; i++) {
        if (travels_in_folder(items[i]))
            spare_ancestors(items[i]);
    }
    for (size_t i = 0; i < plan->from_old.count; i++)
        make_for(plan->from_old.items[i]);
    for (size_t i = 0; i < plan->items.count; i++) {
        if (items[i]->is_made_explicitly)
            spare_ancestors(items[i]);
    }
}

void plan_order(struct plan *plan)
{
    count_readers(plan);
    order_patches(plan);
    for (size_t i = 0; i < plan->items.count; i++)
        plan->items.items[i]->removal = removal_of(plan->items.items[i]);
    choose_directories(plan);
}
