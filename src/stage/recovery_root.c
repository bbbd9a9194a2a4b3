#include "stage/recovery_root.h"

#include <fnmatch.h>

#include "base/files.h"
#include "stage/copy_files.h"
#include "stage/key_stores.h"
#include "stage/prop_files.h"
#include "stage/recovery_resources.h"
#include "stage/source_tree.h"
#include "tree/tree_host.h"

#define BUILT_RECOVERY "obj/EXECUTABLES/recovery_intermediates/recovery"

/* The copy of a file that is on the host reads the same path. */
static bool copy_node(struct tree *to, const char *path, const struct node *node, struct err *err)
{
    if (node->kind == NODE_DIRECTORY) {
        tree_put_directory(to, path);
    } else if (node->kind == NODE_SYMLINK) {
        tree_put_symlink(to, path, node->link_target);
    } else if (node->content.kind == CONTENT_FILE) {
        tree_put_file(to, path, content_of_file(node->content.path, node->content.size))
            ->attrs.mode = node->attrs.mode;
    } else {
        SCOPED_BUFFER bytes = {0};
        if (!content_load(&node->content, &bytes, err))
            return false;
        tree_put_file(to, path, content_of_buffer(&bytes));
    }
    return true;
}

static bool copy_subtree(struct tree *to, const char *folder, struct subtree from, struct err *err)
{
    for (size_t i = 0; i < from.count; i++) {
        SCOPED_FREE char *path = path_join(folder, subtree_path(&from, from.nodes[i]));
        if (!copy_node(to, path, from.nodes[i], err))
            return false;
    }
    return true;
}

static bool is_boot_script(const char *path)
{
    return fnmatch("init*.rc", path, FNM_PATHNAME) == 0 &&
           fnmatch("init.recovery.*.rc", path, FNM_PATHNAME) != 0;
}

/* root/ as it will be once the plan is written, less what only a normal start uses. */
static bool read_baseline(const struct staging *staging, struct tree *root, struct err *err)
{
    SCOPED_FREE char *folder = path_join(staging->directory, "root");
    if ((directory_exists(folder) && !tree_add_host_directory(root, "", folder, err)) ||
        !copy_subtree(root, "", tree_under(&staging->files, "root"), err))
        return false;
    SCOPED_STRINGS dropped = {0};
    for (size_t i = 0; i < root->nodes.count; i++) {
        if (is_boot_script(root->nodes.items[i]->path))
            strings_add(&dropped, root->nodes.items[i]->path);
    }
    strings_add(&dropped, "default.prop");
    if (staging->board->recovery_drops_root_res)
        strings_add(&dropped, "res");
    for (size_t i = 0; i < dropped.count; i++)
        tree_remove(root, dropped.items[i]);
    /* Where root/ has a symlink to /system/etc, recovery needs a folder of its own. */
    tree_put_directory(root, "etc");
    tree_put_directory(root, "tmp");
    return true;
}

/* What PRODUCT_COPY_FILES put into recovery/root wins over the baseline. */
static bool plan_baseline(struct staging *staging, struct err *err)
{
    SCOPED_TREE root = {0};
    return read_baseline(staging, &root, err) &&
           copy_subtree(&root, "", tree_under(&staging->files, RECOVERY_ROOT), err) &&
           copy_subtree(&staging->files, RECOVERY_ROOT, tree_under(&root, ""), err);
}

/* `source` is NULL if `variable` is not set. */
static bool plan_required(struct staging *staging, const char *path, const char *source,
                          const char *variable, struct err *err)
{
    if (source)
        return staging_copy(staging, path, source, err) || err_wrap(err, "%s", variable);
    return tree_find_file(&staging->files, path) ||
           err_set(err, "nothing gives %s; set %s, or TARGET_NO_RECOVERY := true", path, variable);
}

static bool plan_programs(struct staging *staging, struct err *err)
{
    SCOPED_FREE char *built = path_join(staging->directory, BUILT_RECOVERY);
    const char *binary = staging_input_of(staging, "TARGET_RECOVERY_BINARY", NULL);
    if (!binary && file_exists(built))
        binary = built;
    const char *script = staging_input_of(staging, "TARGET_RECOVERY_INITRC", NULL);
    if (!script && !tree_find_file(&staging->files, RECOVERY_ROOT "/init.rc"))
        script = source_tree_input(staging, "bootable/recovery/etc/init.rc");
    const char *fstab = staging_input_of(staging, "TARGET_RECOVERY_FSTAB", "recovery.fstab");
    return plan_required(staging, RECOVERY_ROOT "/init.rc", script, "TARGET_RECOVERY_INITRC",
                         err) &&
           plan_required(staging, RECOVERY_ROOT "/sbin/recovery", binary, "TARGET_RECOVERY_BINARY",
                         err) &&
           plan_required(staging, RECOVERY_ROOT "/etc/recovery.fstab", fstab,
                         "TARGET_RECOVERY_FSTAB", err) &&
           stage_copy_files(staging, "TARGET_RECOVERY_EXTRA_FILES", RECOVERY_ROOT, err);
}

static bool plan_properties(struct staging *staging, struct err *err)
{
    SCOPED_BUFFER text = {0};
    SCOPED_BUFFER build_props = {0};
    if (!staging_read(staging, DEFAULT_PROP_PATH, &text, err) ||
        !staging_read(staging, BUILD_PROP_PATH, &build_props, err))
        return false;
    buffer_add(&text, buffer_span(&build_props));
    return staging_add(staging, RECOVERY_ROOT "/default.prop", &text, err);
}

bool stage_recovery_root(struct staging *staging, struct err *err)
{
    return plan_baseline(staging, err) && plan_programs(staging, err) &&
           stage_recovery_resources(staging, err) && stage_recovery_keys(staging, err) &&
           plan_properties(staging, err) && stage_resource_zip(staging, err);
}
