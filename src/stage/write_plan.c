#include "stage/write_plan.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/draft_set.h"
#include "base/files.h"
#include "tree/tree_host.h"

static bool is_owned(const char *path, const char *owned_folder)
{
    return owned_folder && path_is_within(path, owned_folder);
}

static bool check_inputs_are_spared(const struct staging *staging, const char *owned_folder,
                                    struct err *err)
{
    SCOPED_FREE char *top = realpath(staging->directory, NULL);
    for (size_t i = 0; top && i < staging->inputs.count; i++) {
        SCOPED_FREE char *input = realpath(staging->inputs.items[i], NULL);
        if (!input || str_equal(input, top) || !path_is_within(input, top))
            continue;
        const char *path = input + strlen(top) + strlen("/");
        if (tree_find_file(&staging->files, path) || is_owned(path, owned_folder))
            return err_set(err, "%s is an input, but stage would replace it; keep it elsewhere",
                           staging->inputs.items[i]);
    }
    return true;
}

/* A symlink in a product points into the device: writing through it would change the host. */
static bool check_nothing_is_in_the_way(const struct staging *staging, const char *owned_folder,
                                        struct err *err)
{
    for (size_t i = 0; i < staging->files.nodes.count; i++) {
        const struct node *node = staging->files.nodes.items[i];
        if (is_owned(node->path, owned_folder) && !str_equal(node->path, owned_folder))
            continue;
        SCOPED_FREE char *path = path_join(staging->directory, node->path);
        struct stat status;
        if (lstat(path, &status) == 0 && (status.st_mode & S_IFMT) != node_type_bits(node->kind))
            return err_set(err, "%s: stage has a %s for this place; remove what is there", path,
                           node_kind_name(node->kind));
    }
    return true;
}

/* Whether the plan has something else at its path, or a file or symlink above it. */
static bool is_in_the_way(const struct staging *staging, const struct node *present)
{
    const struct node *planned = tree_find(&staging->files, present->path);
    if (planned)
        return planned->kind != present->kind ||
               !str_equal(planned->link_target, present->link_target);
    SCOPED_FREE char *above = str_copy(present->path);
    for (char *slash; !planned && (slash = strrchr(above, '/'));) {
        *slash = '\0';
        planned = tree_find(&staging->files, above);
    }
    return planned && planned->kind != NODE_DIRECTORY;
}

static bool is_unplanned(const struct staging *staging, const struct node *present)
{
    return !tree_find(&staging->files, present->path);
}

/* `folder` may be NULL. */
static bool remove_those(const struct staging *staging, const char *folder,
                         bool (*must_go)(const struct staging *, const struct node *),
                         struct err *err)
{
    if (!folder)
        return true;
    SCOPED_FREE char *host_folder = path_join(staging->directory, folder);
    SCOPED_TREE present = {0};
    if (directory_exists(host_folder) &&
        !tree_add_host_directory(&present, folder, host_folder, err))
        return false;
    struct subtree below = tree_under(&present, folder);
    for (size_t i = below.count; i > 0; i--) {
        const struct node *node = below.nodes[i - 1];
        if (!must_go(staging, node))
            continue;
        SCOPED_FREE char *path = path_join(staging->directory, node->path);
        if (remove(path) != 0)
            return err_system(err, "cannot remove %s", path);
    }
    return true;
}

static bool make_folders_and_links(const struct staging *staging, struct err *err)
{
    for (size_t i = 0; i < staging->files.nodes.count; i++) {
        const struct node *node = staging->files.nodes.items[i];
        SCOPED_FREE char *path = path_join(staging->directory, node->path);
        struct stat status;
        if (node->kind == NODE_DIRECTORY && !directory_make(path, err))
            return false;
        if (node->kind == NODE_SYMLINK && lstat(path, &status) != 0 &&
            symlink(node->link_target, path) != 0)
            return err_system(err, "cannot make %s", path);
    }
    return true;
}

static bool is_in_place(const struct node *node, const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || (uint64_t)status.st_size != node->content.size ||
        (status.st_mode & S_IXUSR) != (node->attrs.mode & S_IXUSR))
        return false;
    SCOPED_CONTENT present = content_of_file(path, node->content.size);
    struct digest found;
    struct digest wanted;
    struct err unreadable;
    return content_hash(&present, HASH_SHA256, &found, &unreadable) &&
           content_hash(&node->content, HASH_SHA256, &wanted, &unreadable) &&
           digest_equal(&found, &wanted);
}

struct comparison {
    const struct staging *staging;
    bool *must_write; /* for each node of the plan */
};

static bool compare_file(void *context, size_t index, struct err *err)
{
    (void)err;
    const struct comparison *comparison = context;
    const struct node *node = comparison->staging->files.nodes.items[index];
    SCOPED_FREE char *path = path_join(comparison->staging->directory, node->path);
    comparison->must_write[index] = node->kind == NODE_FILE && !is_in_place(node, path);
    return true;
}

static bool add_draft(const struct staging *staging, const struct node *node,
                      struct draft_set *drafts, struct err *err)
{
    SCOPED_FREE char *path = path_join(staging->directory, node->path);
    report_detail(staging->runtime, "writing %s", path);
    SCOPED_DRAFT draft = {0};
    return draft_open(&draft, path, err) &&
           content_stream(&node->content, storage_sink, &draft.storage, err) &&
           (fchmod(draft.storage.fd, node->attrs.mode) == 0 ||
            err_system(err, "cannot write %s", path)) &&
           draft_set_add(drafts, &draft, err);
}

static bool write_files(const struct staging *staging, struct stage_result *result, struct err *err)
{
    size_t count = staging->files.nodes.count;
    struct node *const *nodes = staging->files.nodes.items;
    SCOPED_FREE bool *must_write = mem_alloc(count, sizeof *must_write);
    struct comparison comparison = {staging, must_write};
    if (!pool_for_each(staging->runtime->pool, count, compare_file, &comparison, err))
        return false;

    *result = (struct stage_result){0};
    SCOPED_DRAFT_SET drafts = {0};
    for (size_t i = 0; i < count; i++) {
        if (must_write[i] && !add_draft(staging, nodes[i], &drafts, err))
            return false;
        if (must_write[i])
            result->written++;
        else if (nodes[i]->kind == NODE_FILE)
            result->unchanged++;
    }
    return draft_set_commit(&drafts, err);
}

bool staging_write(const struct staging *staging, const char *owned_folder,
                   struct stage_result *result, struct err *err)
{
    return check_inputs_are_spared(staging, owned_folder, err) &&
           check_nothing_is_in_the_way(staging, owned_folder, err) &&
           remove_those(staging, owned_folder, is_in_the_way, err) &&
           make_folders_and_links(staging, err) && write_files(staging, result, err) &&
           remove_those(staging, owned_folder, is_unplanned, err);
}
