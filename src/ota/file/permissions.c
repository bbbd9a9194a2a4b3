#include "ota/file/permissions.h"

#include <inttypes.h>

#include "image/fs/unlabeled.h"
#include "model/attrs/fs_config.h"

/* What one recursive statement gives all that lies below a directory. */
struct defaults {
    uint32_t uid;
    uint32_t gid;
    uint32_t directory_mode;
    uint32_t file_mode;
    const char *label;
};

static bool uses_metadata(const struct plan *plan)
{
    return release_has(&plan->job->updater->release, FEATURE_SET_METADATA);
}

static bool is_present(const struct item *item)
{
    return item->new && !item->comes_last;
}

static void end_metadata(struct edify_writer *script, uint64_t capabilities, const char *label)
{
    edify_add(script, ", \"capabilities\", %" PRIx64, capabilities);
    if (label)
        edify_add(script, ", \"selabel\", %s", label);
    edify_add(script, ");\n");
}

/* NULL if the script cannot label a symlink: before 5.0, the updater follows or skips it. */
static const char *symlink_label(const struct plan *plan, const struct item *item)
{
    if (!uses_metadata(plan) || !release_has(&plan->job->updater->release, FEATURE_SYMLINK_LABELS))
        return NULL;
    return attr_rules_packaged_symlink_label(plan->job->new->rules, item->path + 1,
                                             item->new->attrs.label);
}

void script_set_permissions(const struct plan *plan, const struct item *item)
{
    struct edify_writer *script = &plan->job->script;
    const struct attrs *attrs = &item->new->attrs;
    if (item->new->kind == NODE_SYMLINK) {
        const char *label = symlink_label(plan, item);
        if (label)
            edify_add(script, "set_metadata(%s, \"selabel\", %s);\n", item->path, label);
        return;
    }
    if (!uses_metadata(plan)) {
        edify_add(script, "set_perm(%u, %u, %o, %s);\n", attrs->uid, attrs->gid, attrs->mode,
                  item->path);
        return;
    }
    edify_add(script, "set_metadata(%s, \"uid\", %u, \"gid\", %u, \"mode\", %o", item->path,
              attrs->uid, attrs->gid, attrs->mode);
    end_metadata(script, attrs->capabilities, attrs->label);
}

static void set_recursively(const struct plan *plan, const char *path, const struct defaults *given)
{
    struct edify_writer *script = &plan->job->script;
    if (!uses_metadata(plan)) {
        edify_add(script, "set_perm_recursive(%u, %u, %o, %o, %s);\n", given->uid, given->gid,
                  given->directory_mode, given->file_mode, path);
        return;
    }
    edify_add(script,
              "set_metadata_recursive(%s, \"uid\", %u, \"gid\", %u, \"dmode\", %o, \"fmode\", %o",
              path, given->uid, given->gid, given->directory_mode, given->file_mode);
    end_metadata(script, 0, given->label);
}

static bool needs_own_statement(const struct plan *plan, const struct item *item,
                                const struct defaults *given)
{
    const struct node *node = item->new;
    const struct attrs *attrs = &node->attrs;
    if (node->kind == NODE_SYMLINK) {
        const char *label = symlink_label(plan, item);
        return label && !str_equal(label, given->label);
    }
    uint32_t mode = node->kind == NODE_DIRECTORY ? given->directory_mode : given->file_mode;
    if (attrs->uid != given->uid || attrs->gid != given->gid || attrs->mode != mode)
        return true;
    return uses_metadata(plan) &&
           (attrs->capabilities != 0 || (attrs->label && !str_equal(attrs->label, given->label)));
}

/* The directory's own mode and label, with the owner and mode that most of its files have. */
static struct defaults best_defaults(const struct item *directory, const struct item_list *children)
{
    const struct attrs *own = &directory->new->attrs;
    struct defaults best = {own->uid, own->gid, own->mode, 0644, own->label};
    size_t lead = 0; /* Boyer and Moore's vote */
    for (size_t i = 0; i < children->count; i++) {
        const struct attrs *attrs = &children->items[i]->new->attrs;
        /* No file becomes setuid on the way, even for a moment. */
        if (children->items[i]->new->kind != NODE_FILE || attrs->mode > 0777)
            continue;
        if (lead == 0) {
            best.uid = attrs->uid;
            best.gid = attrs->gid;
            best.file_mode = attrs->mode;
        }
        bool agrees =
            attrs->uid == best.uid && attrs->gid == best.gid && attrs->mode == best.file_mode;
        lead = agrees ? lead + 1 : lead - 1;
    }
    return best;
}

static size_t statements_left(const struct plan *plan, const struct item *directory,
                              const struct item_list *children, const struct defaults *given)
{
    size_t count = needs_own_statement(plan, directory, given);
    for (size_t i = 0; i < children->count; i++)
        count += needs_own_statement(plan, children->items[i], given);
    return count;
}

/* The index after the item at `index` and all below it. */
static size_t end_of(const struct plan *plan, size_t index)
{
    size_t length = strlen(plan->items.items[index]->path);
    size_t end = index + 1;
    while (end < plan->items.count &&
           strncmp(plan->items.items[end]->path, plan->items.items[index]->path, length) == 0 &&
           plan->items.items[end]->path[length] == '/')
        end++;
    return end;
}

/* `inherited` is NULL for the top of a partition. */
static void set_directory(const struct plan *plan, size_t index, const struct defaults *inherited)
{
    struct item *const *items = plan->items.items;
    const struct item *directory = items[index];
    size_t end = end_of(plan, index);
    struct item_list children = {0};
    for (size_t i = index + 1; i < end; i++) {
        if (items[i]->parent == directory && is_present(items[i]))
            LIST_PUSH(&children, items[i]);
    }
    struct defaults given = best_defaults(directory, &children);
    bool relabels = inherited && uses_metadata(plan) && !str_equal(given.label, inherited->label);
    if (!inherited || relabels ||
        1 + statements_left(plan, directory, &children, &given) <
            statements_left(plan, directory, &children, inherited))
        set_recursively(plan, directory->path, &given);
    else
        given = *inherited;
    free(children.items);

    if (needs_own_statement(plan, directory, &given))
        script_set_permissions(plan, directory);
    for (size_t i = index + 1; i < end; i++) {
        if (items[i]->parent != directory || !is_present(items[i]))
            continue;
        if (items[i]->new->kind == NODE_DIRECTORY)
            set_directory(plan, i, &given);
        else if (needs_own_statement(plan, items[i], &given))
            script_set_permissions(plan, items[i]);
    }
}

void script_set_all_permissions(const struct plan *plan)
{
    for (size_t i = 0; i < plan->items.count; i++) {
        const struct item *top = plan->items.items[i];
        if (top->parent)
            continue;
        struct subtree files = tree_under(&plan->job->new->tree, top->new->path);
        warn_of_unlabeled_paths(&files, top->path + 1, plan->job->runtime);
        set_directory(plan, i, NULL);
    }
}
