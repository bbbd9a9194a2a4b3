#include "ota/file/tree_steps.h"

#include "assemble/recovery_patch.h"
#include "base/files.h"
#include "ota/script_steps.h"

#define PLACEHOLDER_FOLDER "directory"
#define PLACEHOLDER_NAME ".otaforge"
#define RECOVERY_FOLDER "recovery"

/* Ends a call with these arguments. */
static void add_paths(struct edify_writer *script, const struct strings *paths)
{
    for (size_t i = 0; i < paths->count; i++) {
        edify_add(script, "%s", paths->items[i]);
        if (i + 1 < paths->count)
            edify_add(script, ",\n    ");
    }
    edify_add(script, ");\n");
}

static void add_delete(struct edify_writer *script, const struct strings *paths)
{
    if (paths->count == 0)
        return;
    edify_add(script, "delete(");
    add_paths(script, paths);
}

void script_remove_paths(const struct plan *plan, enum moment moment)
{
    SCOPED_STRINGS single = {0};
    SCOPED_STRINGS recursive = {0};
    for (size_t i = 0; moment == BEFORE_PATCHES && i < plan->stale_files.count; i++)
        strings_add(&single, plan->stale_files.items[i]);
    for (size_t i = 0; i < plan->items.count; i++) {
        const struct item *item = plan->items.items[i];
        /* On a second run, plain delete spares the directory that has taken a file's place. */
        if (item->removal == moment)
            strings_add(item->old->kind == NODE_DIRECTORY ? &recursive : &single, item->path);
    }
    add_delete(&plan->job->script, &single);
    if (recursive.count > 0) {
        edify_add(&plan->job->script, "delete_recursive(");
        add_paths(&plan->job->script, &recursive);
    }
}

static bool is_base_name_used(const struct plan *plan, const char *name)
{
    for (size_t i = 0; i < plan->items.count; i++) {
        if (str_equal(path_basename(plan->items.items[i]->path), name))
            return true;
    }
    return false;
}

/* The updater has no mkdir. Extracting a file makes its directories, and the file can go again. */
void script_make_directories(const struct plan *plan, bool last)
{
    struct ota_job *job = plan->job;
    SCOPED_BUFFER name = {0};
    buffer_add_text(&name, PLACEHOLDER_NAME);
    while (is_base_name_used(plan, buffer_text(&name)))
        buffer_add_byte(&name, '_');

    SCOPED_STRINGS placeholders = {0};
    for (size_t i = 0; i < plan->items.count; i++) {
        const struct item *item = plan->items.items[i];
        if (!item->is_made_explicitly || item->comes_last != last)
            continue;
        edify_add(&job->script, "package_extract_dir(%s, %s)", PLACEHOLDER_FOLDER, item->path);
        edify_or_abort(&job->script, "Cannot make %s.", item->path);
        strings_add_owned(&placeholders, path_join(item->path, buffer_text(&name)));
    }
    add_delete(&job->script, &placeholders);
    SCOPED_FREE char *entry = path_join(PLACEHOLDER_FOLDER, buffer_text(&name));
    if (placeholders.count > 0 && !ota_has_entry(job, entry))
        ota_add_entry(job, entry, content_of_span(span_of_text("")));
}

void script_extract_single_files(const struct plan *plan, bool last)
{
    struct ota_job *job = plan->job;
    for (size_t i = 0; i < plan->items.count; i++) {
        const struct item *item = plan->items.items[i];
        if (item->delivery != DELIVER_WHOLE || item->new->kind != NODE_FILE ||
            travels_in_folder(item) || item->comes_last != last)
            continue;
        SCOPED_FREE char *entry = str_format("renamed/%zu", i);
        ota_add_entry(job, entry, content_borrow(&item->new->content));
        edify_add(&job->script, "package_extract_file(%s, %s)", entry, item->path);
        edify_or_abort(&job->script, "Cannot write %s.", item->path);
    }
}

static int compare_link_targets(const void *a, const void *b)
{
    const struct item *first = *(struct item *const *)a;
    const struct item *second = *(struct item *const *)b;
    int order = strcmp(first->new->link_target, second->new->link_target);
    return order != 0 ? order : strcmp(first->path, second->path);
}

void script_make_symlinks(const struct plan *plan, bool last)
{
    struct item_list links = {0};
    for (size_t i = 0; i < plan->items.count; i++) {
        struct item *item = plan->items.items[i];
        if (item->delivery == DELIVER_WHOLE && item->new->kind == NODE_SYMLINK &&
            item->comes_last == last)
            LIST_PUSH(&links, item);
    }
    LIST_SORT(&links, compare_link_targets);
    for (size_t i = 0; i < links.count;) {
        const char *target = links.items[i]->new->link_target;
        SCOPED_STRINGS paths = {0};
        for (; i < links.count && str_equal(links.items[i]->new->link_target, target); i++)
            strings_add(&paths, links.items[i]->path);
        edify_add(&plan->job->script, "symlink(%s, ", target);
        add_paths(&plan->job->script, &paths);
    }
    free(links.items);
}

/* Before 5.0, the recovery patch has a folder of its own in the package. */
static const char *folder_of(const struct plan *plan, const struct item *item)
{
    bool apart = is_recovery_patch_path(item->new->path) &&
                 str_equal(item->file_system->area->name, "system") &&
                 !release_has(&plan->job->new->release, FEATURE_RECOVERY_PATCH_IN_BUILD);
    return apart ? RECOVERY_FOLDER : item->file_system->area->name;
}

static bool extract_folder(const struct plan *plan, const char *folder, const char *mount_point,
                           struct err *err)
{
    struct ota_job *job = plan->job;
    const struct item *last = NULL;
    size_t count = 0;
    for (size_t i = 0; i < plan->items.count; i++) {
        const struct item *item = plan->items.items[i];
        if (!travels_in_folder(item) || !str_equal(folder_of(plan, item), folder))
            continue;
        SCOPED_FREE char *entry = str_format("%s%s", folder, item->path + strlen(mount_point));
        ota_add_entry(job, entry, content_borrow(&item->new->content));
        count++;
        if (item->new->content.size > 0 && (!last || strcmp(item->path, last->path) > 0))
            last = item;
    }
    if (count == 0)
        return true;
    edify_add(&job->script, "package_extract_dir(%s, %s)", folder, mount_point);
    /* It reports success even when it stops at a bad entry. The last file shows that it did not. */
    struct digest digest = {0};
    if (last && !content_hash(&last->new->content, HASH_SHA1, &digest, err))
        return false;
    if (last)
        edify_add(&job->script, " &&\n    apply_patch_check(%s, %s)", last->path,
                  digest_hex(digest).text);
    edify_or_abort(&job->script, "Cannot write the files of %s.", mount_point);
    return true;
}

bool script_extract_folders(const struct plan *plan, double progress_share, struct err *err)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < plan->items.count; i++) {
        if (travels_in_folder(plan->items.items[i]))
            bytes += plan->items.items[i]->new->content.size;
    }
    script_progress_timed(plan->job, progress_share, bytes);
    if (!extract_folder(plan, RECOVERY_FOLDER, "/system", err))
        return false;
    for (size_t i = 0; i < plan->file_system_count; i++) {
        const struct file_system *file_system = &plan->file_systems[i];
        if (!extract_folder(plan, file_system->area->name, file_system->mount_point, err))
            return false;
    }
    return true;
}

struct libraries {
    struct item_list items;
    struct digest *digests;
};

static bool hash_library(void *context, size_t index, struct err *err)
{
    struct libraries *libraries = context;
    return content_hash(&libraries->items.items[index]->new->content, HASH_SHA1,
                        &libraries->digests[index], err);
}

bool script_retouch(const struct plan *plan, struct err *err)
{
    struct ota_job *job = plan->job;
    if (!release_has(&job->updater->release, FEATURE_RETOUCH))
        return true;
    struct libraries libraries = {0};
    for (size_t i = 0; i < plan->items.count; i++) {
        struct item *item = plan->items.items[i];
        if (is_kind(item->new, NODE_FILE) && item->new->content.size > 0 &&
            str_starts_with(item->path, "/system/lib/"))
            LIST_PUSH(&libraries.items, item);
    }
    size_t count = libraries.items.count;
    libraries.digests = mem_alloc(count, sizeof *libraries.digests);
    bool ok = pool_for_each(job->runtime->pool, count, hash_library, &libraries, err);
    if (ok && count > 0) {
        SCOPED_STRINGS arguments = {0};
        for (size_t i = 0; i < count; i++) {
            strings_add(&arguments, libraries.items.items[i]->path);
            strings_add(&arguments, digest_hex(libraries.digests[i]).text);
        }
        if (job->options->no_aslr)
            edify_add(&job->script, "undo_");
        edify_add(&job->script, "retouch_binaries(");
        add_paths(&job->script, &arguments);
    }
    free(libraries.items.items);
    free(libraries.digests);
    return ok;
}
