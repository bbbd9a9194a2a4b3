/* Whether an update fits its partitions: at the end, on the way, and in /cache. */
#include <inttypes.h>

#include "ota/file/plan.h"

#define BLOCK_SIZE 4096

static uint64_t room_of(const struct node *node)
{
    if (is_kind(node, NODE_DIRECTORY))
        return BLOCK_SIZE;
    return is_kind(node, NODE_FILE) ? round_up(node->content.size, BLOCK_SIZE) : 0;
}

struct usage {
    uint64_t old;
    uint64_t new;
    uint64_t after_first_removals;
};

static bool is_removed_first(const struct item *item)
{
    while (item && item->removal != BEFORE_PATCHES)
        item = item->parent;
    return item != NULL;
}

static struct usage usage_of(const struct plan *plan, const struct file_system *file_system)
{
    struct usage usage = {0};
    for (size_t i = 0; i < plan->items.count; i++) {
        const struct item *item = plan->items.items[i];
        if (item->file_system != file_system)
            continue;
        usage.old += room_of(item->old);
        usage.new += room_of(item->new);
        if (!is_removed_first(item))
            usage.after_first_removals += room_of(item->old);
    }
    return usage;
}

bool plan_check_final_size(const struct plan *plan, struct err *err)
{
    for (size_t i = 0; i < plan->file_system_count; i++) {
        const struct file_system *file_system = &plan->file_systems[i];
        uint64_t needed = usage_of(plan, file_system).new;
        if (file_system->size > 0 && needed > file_system->size)
            return err_set(err,
                           "%s: the files of %s take %" PRIu64 " bytes, and %s_size is %" PRIu64
                           "; remove some, or correct misc_info.txt",
                           plan->job->new->origin, file_system->mount_point, needed,
                           file_system->area->name, file_system->size);
    }
    return true;
}

/* Only while old files are kept as sources can a partition hold more than it does at either end. */
static bool fits_throughout(const struct plan *plan, const struct file_system *file_system)
{
    struct usage usage = usage_of(plan, file_system);
    uint64_t known_to_fit = MAX(usage.old, usage.new);
    /* A tenth is left for the file system's own tables and journal. */
    uint64_t limit = MAX(known_to_fit, file_system->size - file_system->size / 10);
    if (file_system->size == 0)
        limit = known_to_fit + known_to_fit / 50;

    uint64_t used = usage.after_first_removals;
    for (size_t i = 0; i < plan->from_old.count; i++) {
        const struct item *item = plan->from_old.items[i];
        if (item->deletes_source && item->source->file_system == file_system)
            used -= room_of(item->source->old);
        if (item->file_system != file_system)
            continue;
        /* The updater can drop a file's old version early only if that is the source. */
        uint64_t replaced = room_of(item->old);
        used += room_of(item->new);
        if (used - (item->source == item ? replaced : 0) > limit)
            return false;
        used -= replaced;
    }
    return true;
}

bool plan_fits_throughout(const struct plan *plan)
{
    for (size_t i = 0; i < plan->file_system_count; i++) {
        if (!fits_throughout(plan, &plan->file_systems[i]))
            return false;
    }
    return true;
}

bool plan_reserve_cache(const struct plan *plan, struct err *err)
{
    for (size_t i = 0; i < plan->items.count; i++) {
        const struct item *item = plan->items.items[i];
        if (!is_patched(item))
            continue;
        uint64_t size = source_node(item)->content.size;
        if (!ota_need_cache(plan->job, item->reads_a_copy ? cache_for_copy(size) : size, item->path,
                            err))
            return false;
    }
    return true;
}
