/* Which paths there are, and which of them differ. */
#include "assemble/recovery_patch.h"
#include "base/files.h"
#include "image/fs/filesystem.h"
#include "ota/file/plan.h"
#include "ota/script_steps.h"

#define MEMORY_BUDGET (256 * MIB)

static const char *const WRITABLE_TYPES[] = {"ext2", "ext3", "ext4", "f2fs", "yaffs2"};

static bool check_writable(const struct build *build, const char *mount_point, struct err *err)
{
    const struct volume *volume = NULL;
    if (!build_require_volume(build, mount_point, &volume, err))
        return false;
    if (str_is_among(volume->fs_type, WRITABLE_TYPES, ARRAY_COUNT(WRITABLE_TYPES)))
        return true;
    return err_set(err, "%s: %s is %s, where a file-based package cannot write; use --block",
                   build->origin, mount_point, volume->fs_type);
}

static bool check_link_targets(const struct ota_job *job, const struct file_system *file_system,
                               struct subtree files, struct err *err)
{
    const struct volume *volume = fstab_find(&job->installed->fstab, file_system->mount_point);
    for (size_t i = 0; str_equal(volume->fs_type, "yaffs2") && i < files.count; i++) {
        const struct node *node = files.nodes[i];
        if (node->kind == NODE_SYMLINK && strlen(node->link_target) > YAFFS2_LINK_TARGET_LIMIT)
            return err_set(err, "%s: %s: yaffs2 takes at most %u bytes as a symlink's target",
                           job->new->origin, node->path, YAFFS2_LINK_TARGET_LIMIT);
    }
    return true;
}

static struct item *add_item(struct plan *plan, struct file_system *file_system, const char *path,
                             const struct node *old, const struct node *new)
{
    struct item *item = mem_alloc(1, sizeof *item);
    *item = (struct item){.old = old, .new = new, .file_system = file_system};
    item->path = device_path_of(path);
    SCOPED_FREE char *parent = path_parent(item->path);
    item->parent = plan_find(plan, parent);
    LIST_PUSH(&plan->items, item);
    return item;
}

static void add_items(struct plan *plan, struct file_system *file_system, struct subtree old,
                      struct subtree new)
{
    /* The top is there once it is mounted. */
    add_item(plan, file_system, file_system->area->folder, new.top, new.top);
    size_t in_old = 0;
    size_t in_new = 0;
    while (in_old < old.count || in_new < new.count) {
        int order = in_old == old.count ? 1 : -1;
        if (in_old < old.count && in_new < new.count)
            order = tree_compare_paths(old.nodes[in_old]->path, new.nodes[in_new]->path);
        const char *path = (order <= 0 ? old.nodes[in_old] : new.nodes[in_new])->path;
        add_item(plan, file_system, path, order <= 0 ? old.nodes[in_old] : NULL,
                 order >= 0 ? new.nodes[in_new] : NULL);
        in_old += order <= 0;
        in_new += order >= 0;
    }
}

static bool add_file_system(struct plan *plan, const struct area *area, struct err *err)
{
    const struct ota_job *job = plan->job;
    struct subtree old = job->old ? tree_under(&job->old->tree, area->folder) : (struct subtree){0};
    struct file_system *file_system = &plan->file_systems[plan->file_system_count++];
    *file_system = (struct file_system){
        .area = area, .mount_point = device_path_of(area->folder), .is_formatted = !old.top};
    struct subtree new = tree_under(&job->new->tree, area->folder);
    SCOPED_FREE char *size_key = str_format("%s_size", area->name);
    if (!check_writable(job->installed, file_system->mount_point, err) ||
        !script_find_volume(job, file_system->mount_point, &file_system->volume, err) ||
        !check_link_targets(job, file_system, new, err) ||
        !build_get_size(job->new, size_key, &file_system->size, err))
        return false;
    add_items(plan, file_system, old, new);
    return true;
}

static bool add_partition(struct plan *plan, const struct partition *partition, struct err *err)
{
    const struct ota_job *job = plan->job;
    struct subtree files = partition_files(job->new, partition);
    SCOPED_FREE char *mount_point = device_path_of(partition->area->folder);
    bool has_row = fstab_find(&job->installed->fstab, mount_point) != NULL;
    /* An empty folder beside an image does not mean that the partition is to be emptied. */
    bool has_files = files.count > 0 || (files.top && !partition_stored_image(job->new, partition));
    if (str_equal(partition->name, "system") || (has_files && has_row))
        return add_file_system(plan, partition->area, err);
    if (files.count > 0 && release_has(&job->new->release, FEATURE_VENDOR_IN_PACKAGES))
        return check_writable(job->installed, mount_point, err);
    if (files.count > 0)
        report_warning(job->runtime, "%s: recovery.fstab has no %s, so %s/ is left out",
                       job->installed->origin, mount_point, partition->area->folder);
    return true;
}

/* By name, since the items must be sorted by path. */
static bool add_partitions(struct plan *plan, struct err *err)
{
    const struct build *build = plan->job->new;
    SCOPED_STRINGS names = {0};
    for (size_t i = 0; i < build->partitions.count; i++) {
        if (partition_is_updated_file_system(&build->partitions.items[i]))
            strings_add(&names, build->partitions.items[i].name);
    }
    strings_sort(&names);
    plan->file_systems = mem_alloc(names.count, sizeof *plan->file_systems);
    for (size_t i = 0; i < names.count; i++) {
        if (!add_partition(plan, build_partition(build, names.items[i]), err))
            return false;
    }
    return true;
}

static bool load_and_sketch(const struct node *node, struct buffer *bytes, struct sketch *sketch,
                            struct err *err)
{
    if (!is_kind(node, NODE_FILE))
        return true;
    if (!content_load(&node->content, bytes, err))
        return false;
    *sketch = sketch_of(buffer_span(bytes));
    return true;
}

static bool is_same_without_reading(const struct item *item)
{
    if (!item->old || !item->new || item->old->kind != item->new->kind)
        return false;
    if (item->new->kind == NODE_SYMLINK)
        return str_equal(item->old->link_target, item->new->link_target);
    return item->new->kind == NODE_DIRECTORY;
}

static bool compare_files(void *context, size_t index, struct err *err)
{
    struct item *item = ((struct plan *)context)->items.items[index];
    SCOPED_BUFFER new = {0};
    SCOPED_BUFFER old = {0};
    if (!load_and_sketch(item->new, &new, &item->new_sketch, err))
        return false;
    if (!is_kind(item->old, NODE_FILE))
        return true;
    bool stays_file = is_kind(item->new, NODE_FILE);
    bool alike = false;
    if (stays_file && !content_packed_alike(&item->old->content, &item->new->content, &alike, err))
        return false;
    if (!alike && !content_load(&item->old->content, &old, err))
        return false;
    if (alike || (stays_file && span_equal(buffer_span(&old), buffer_span(&new))))
        item->delivery = DELIVER_NOTHING;
    else
        item->old_sketch = sketch_of(buffer_span(&old));
    return true;
}

static uint64_t comparison_cost(void *context, size_t index)
{
    const struct item *item = ((struct plan *)context)->items.items[index];
    uint64_t old = item->old ? item->old->content.size : 0;
    uint64_t new = item->new ? item->new->content.size : 0;
    return old + new + MAX(old, new);
}

static bool is_unchanged(const struct plan *plan, const char *path)
{
    const struct item *item = plan_find(plan, path);
    return !item || (item->new && item->delivery == DELIVER_NOTHING);
}

static void mark_unknown(struct plan *plan, const char *tree_path, bool still_works)
{
    SCOPED_FREE char *path = device_path_of(tree_path);
    SCOPED_FREE char *parent_path = path_parent(path);
    struct item *item = plan_find(plan, path);
    const struct item *parent = plan_find(plan, parent_path);
    if (!item && parent && is_kind(parent->new, NODE_DIRECTORY))
        strings_add(&plan->stale_files, path);
    if (!item)
        return;
    item->old_is_unknown = true;
    item->has_fixed_source = true;
    if (is_kind(item->new, NODE_FILE))
        item->delivery = still_works && !item->old ? DELIVER_NOTHING : DELIVER_WHOLE;
}

static bool keeps_boot_images(const struct ota_job *job)
{
    return span_equal(job->old_images.boot, job->new_images.boot) &&
           span_equal(job->old_images.recovery, job->new_images.recovery);
}

/* A pair that was not stored with the old build was made by some tool, into bytes of its own. */
static bool mark_recovery_patch(struct plan *plan, struct err *err)
{
    const struct ota_job *job = plan->job;
    bool is_stored = false;
    SCOPED_RECOVERY_PATHS paths = {0};
    if (job->old_images.boot.size == 0 || job->old_images.recovery.size == 0)
        return true;
    if (!recovery_patch_is_current(job->old, &job->old_images, &is_stored, err) ||
        !recovery_paths_of(job->old, &paths, err))
        return false;
    if (is_stored && !job->old->has_made_recovery_patch)
        return true;
    bool still_works = !release_has(&job->new->release, FEATURE_RECOVERY_PATCH_IN_BUILD) &&
                       keeps_boot_images(job) &&
                       is_unchanged(plan, "/system/etc/recovery-resource.dat") &&
                       job->new->has_made_recovery_patch;
    mark_unknown(plan, paths.payload, still_works);
    mark_unknown(plan, paths.script, still_works);
    return true;
}

static void mark_build_prop(struct plan *plan)
{
    struct item *build_prop = plan_find(plan, BUILD_PROP_PATH);
    build_prop->has_fixed_source = true;
    if (build_prop->delivery == DELIVER_NOTHING)
        return;
    plan->build_prop = build_prop;
    for (size_t i = 0; i < plan->items.count; i++) {
        struct item *item = plan->items.items[i];
        if (!path_is_within(item->path, BUILD_PROP_PATH UPDATER_SCRATCH_SUFFIX))
            continue;
        item->comes_last = true;
        item->has_fixed_source = true;
        item->delivery = item->new ? DELIVER_WHOLE : DELIVER_NOTHING;
    }
}

bool plan_survey(struct plan *plan, struct err *err)
{
    if (!add_partitions(plan, err))
        return false;
    for (size_t i = 0; i < plan->items.count; i++) {
        struct item *item = plan->items.items[i];
        if (item->new && !is_same_without_reading(item))
            item->delivery = DELIVER_WHOLE;
    }
    if (!plan->job->old)
        return true;

    report_step(plan->job->runtime, "Comparing the builds");
    struct pool_job comparing = {
        .count = plan->items.count,
        .context = plan,
        .run = compare_files,
        .cost = comparison_cost,
        .budget = MEMORY_BUDGET,
    };
    if (!pool_run(plan->job->runtime->pool, &comparing, err))
        return false;
    mark_build_prop(plan);
    return mark_recovery_patch(plan, err);
}
