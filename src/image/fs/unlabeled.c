#include "image/fs/unlabeled.h"

#include "base/files.h"
#include "base/name_list.h"

#define PATHS_NAMED 10U

static void add_if_unlabeled(const struct subtree *files, const struct node *node,
                             const char *mount_point, struct strings *paths)
{
    if (!node || !str_equal(node->attrs.label, LABEL_UNLABELED))
        return;
    SCOPED_FREE char *path = path_join(mount_point, subtree_path(files, node));
    strings_add_owned(paths, str_format("/%s", path));
}

void warn_of_unlabeled_paths(const struct subtree *files, const char *mount_point,
                             const struct runtime *runtime)
{
    SCOPED_STRINGS paths = {0};
    add_if_unlabeled(files, files->top, mount_point, &paths);
    for (size_t i = 0; i < files->count; i++)
        add_if_unlabeled(files, files->nodes[i], mount_point, &paths);
    if (paths.count == 0)
        return;
    SCOPED_FREE char *names = name_list_format(&paths, PATHS_NAMED);
    report_warning(runtime,
                   "no rule of file_contexts matches %s, so the label there is " LABEL_UNLABELED
                   " and SELinux denies access; add a rule",
                   names);
    for (size_t i = PATHS_NAMED; i < paths.count; i++)
        report_detail(runtime, "also unlabeled: %s", paths.items[i]);
}
