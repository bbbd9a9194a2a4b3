#include "assemble/unzipped_files.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/draft.h"
#include "base/files.h"
#include "tree/tree_host.h"

struct drafts {
    LIST(struct draft *) list;
};

static void drafts_close(struct drafts *drafts)
{
    for (size_t i = 0; i < drafts->list.count; i++) {
        draft_close(drafts->list.items[i]);
        free(drafts->list.items[i]);
    }
    free(drafts->list.items);
}

/* Nothing may be written through a symlink, which could lead out of the directory. */
static bool check_kinds(const struct build *build, const struct tree *on_disk, struct err *err)
{
    for (size_t i = 0; i < on_disk->nodes.count; i++) {
        const struct node *old = on_disk->nodes.items[i];
        const struct node *new = tree_find(&build->tree, old->path);
        if (new &&new->kind != old->kind)
            return err_set(err, "%s: %s is a %s, where a %s must go; remove it", build->origin,
                           old->path, node_kind_name(old->kind), node_kind_name(new->kind));
    }
    return true;
}

static bool make_executable(const struct draft *draft, const char *path, struct err *err)
{
    struct stat status;
    if (fstat(draft->storage.fd, &status) != 0 ||
        fchmod(draft->storage.fd, (status.st_mode & 0777) | S_IXUSR) != 0)
        return err_system(err, "%s", path);
    return true;
}

static bool add_draft(struct drafts *drafts, const struct node *node, const char *path,
                      struct err *err)
{
    SCOPED_FREE char *parent = path_parent(path);
    struct draft *draft = mem_alloc(1, sizeof *draft);
    LIST_PUSH(&drafts->list, draft);
    if (!directory_make(parent, err) || !draft_open(draft, path, err) ||
        !content_stream(&node->content, storage_sink, &draft->storage, err))
        return false;
    return (node->attrs.mode & S_IXUSR) == 0 || make_executable(draft, path, err);
}

static bool write_changed_files(const struct build *build, const char *directory,
                                const struct runtime *runtime, struct err *err)
{
    SCOPED(drafts_close) struct drafts drafts = {0};
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        const struct node *node = build->tree.nodes.items[i];
        SCOPED_FREE char *path = path_join(directory, node->path);
        bool is_as_read = node->content.kind == CONTENT_FILE && str_equal(node->content.path, path);
        if (node->kind != NODE_FILE || is_as_read)
            continue;
        report_step(runtime, "Writing %s", path);
        if (!add_draft(&drafts, node, path, err))
            return false;
    }
    for (size_t i = 0; i < drafts.list.count; i++) {
        if (!draft_commit(drafts.list.items[i], err))
            return false;
    }
    return true;
}

static bool remove_dropped_files(const struct build *build, const struct tree *on_disk,
                                 const char *directory, struct err *err)
{
    for (size_t i = 0; i < on_disk->nodes.count; i++) {
        const struct node *old = on_disk->nodes.items[i];
        if (old->kind == NODE_DIRECTORY || tree_find(&build->tree, old->path))
            continue;
        SCOPED_FREE char *path = path_join(directory, old->path);
        if (unlink(path) != 0)
            return err_system(err, "%s", path);
    }
    return true;
}

bool build_update_unzipped(const struct build *build, const char *directory,
                           const struct runtime *runtime, struct err *err)
{
    SCOPED_TREE on_disk = {0};
    return tree_add_host_directory(&on_disk, "", directory, err) &&
           check_kinds(build, &on_disk, err) &&
           write_changed_files(build, directory, runtime, err) &&
           remove_dropped_files(build, &on_disk, directory, err);
}
