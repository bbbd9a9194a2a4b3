#include "ota/file/plan.h"

void plan_free(struct plan *plan)
{
    for (size_t i = 0; i < plan->items.count; i++) {
        struct item *item = plan->items.items[i];
        free(item->path);
        sketch_free(&item->old_sketch);
        sketch_free(&item->new_sketch);
        free(item);
    }
    for (size_t i = 0; i < plan->file_system_count; i++)
        free(plan->file_systems[i].mount_point);
    free(plan->file_systems);
    free(plan->items.items);
    free(plan->from_old.items);
    free(plan->from_new.items);
    strings_free(&plan->stale_files);
    *plan = (struct plan){0};
}

static int compare_with_path(const void *path, const void *element)
{
    const struct item *const *item = element;
    return tree_compare_paths(path, (*item)->path);
}

struct item *plan_find(const struct plan *plan, const char *path)
{
    if (plan->items.count == 0)
        return NULL;
    struct item **found =
        bsearch(path, plan->items.items, plan->items.count, sizeof *found, compare_with_path);
    return found ? *found : NULL;
}

const struct node *source_node(const struct item *item)
{
    return item->delivery == DELIVER_FROM_OLD ? item->source->old : item->source->new;
}

bool travels_in_folder(const struct item *item)
{
    return item->delivery == DELIVER_WHOLE && is_kind(item->new, NODE_FILE) && !item->comes_last &&
           is_valid_entry_name(item->path);
}

uint64_t cache_for_copy(uint64_t size)
{
    /* The copy, the updater's copy of that, and the margin below which it calls /cache short. */
    return 2 * round_up(size, 4 * KIB) + 260 * KIB;
}
