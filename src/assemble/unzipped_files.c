#include "assemble/unzipped_files.h"

#include <sys/stat.h>

#include "base/draft_set.h"
#include "base/files.h"
#include "tree/tree_host.h"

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

static bool add_draft(struct draft_set *changes, const struct node *node, const char *path,
                      struct err *err)
{
    SCOPED_FREE char *parent = path_parent(path);
    SCOPED_DRAFT draft = {0};
    return directory_make(parent, err) && draft_open(&draft, path, err) &&
           content_stream(&node->content, storage_sink, &draft.storage, err) &&
           ((node->attrs.mode & S_IXUSR) == 0 || make_executable(&draft, path, err)) &&
           draft_set_add(changes, &draft, err);
}

static bool add_changed_files(struct draft_set *changes, const struct build *build,
                              const char *directory, const struct runtime *runtime, struct err *err)
{
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        const struct node *node = build->tree.nodes.items[i];
        SCOPED_FREE char *path = path_join(directory, node->path);
        bool is_as_read = node->content.kind == CONTENT_FILE && str_equal(node->content.path, path);
        if (node->kind != NODE_FILE || is_as_read)
            continue;
        report_step(runtime, "Writing %s", path);
        if (!add_draft(changes, node, path, err))
            return false;
    }
    return true;
}

static void add_dropped_files(struct draft_set *changes, const struct build *build,
                              const struct tree *on_disk, const char *directory)
{
    for (size_t i = 0; i < on_disk->nodes.count; i++) {
        const struct node *old = on_disk->nodes.items[i];
        SCOPED_FREE char *path = path_join(directory, old->path);
        if (old->kind != NODE_DIRECTORY && !tree_find(&build->tree, old->path))
            draft_set_remove(changes, path);
    }
}

bool build_update_unzipped(const struct build *build, const char *directory,
                           const struct runtime *runtime, struct err *err)
{
    SCOPED_TREE on_disk = {0};
    SCOPED_DRAFT_SET changes = {0};
    if (!tree_add_host_directory(&on_disk, "", directory, err) ||
        !check_kinds(build, &on_disk, err) ||
        !add_changed_files(&changes, build, directory, runtime, err))
        return false;
    add_dropped_files(&changes, build, &on_disk, directory);
    return draft_set_commit(&changes, err);
}
