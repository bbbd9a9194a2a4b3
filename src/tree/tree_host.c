#include "tree/tree_host.h"

#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "tree/tree_limits.h"

static bool add_directory(struct tree *tree, const char *prefix, const char *directory,
                          struct err *err);

static bool add_symlink(struct tree *tree, const char *path, const char *host_path, struct err *err)
{
    char target[PATH_MAX + 1] = {0};
    if (readlink(host_path, target, sizeof target - 1) < 0)
        return err_system(err, "%s", host_path);
    tree_put_symlink(tree, path, target);
    return true;
}

bool tree_add_host_entry(struct tree *tree, const char *path, const char *host_path,
                         struct err *err)
{
    const char *fault = tree_path_fault(path);
    if (fault)
        return err_set(err, "%.300s: %s", host_path, fault);
    struct stat status;
    if (lstat(host_path, &status) != 0)
        return err_system(err, "%.1000s", host_path);
    if (S_ISDIR(status.st_mode))
        return add_directory(tree, path, host_path, err);
    if (S_ISLNK(status.st_mode))
        return add_symlink(tree, path, host_path, err);
    if (!S_ISREG(status.st_mode))
        return err_set(err, "%s: a device, pipe or socket cannot be packaged; remove it",
                       host_path);
    struct node *node =
        tree_put_file(tree, path, content_of_stamped_file(host_path, file_stamp_of(&status)));
    node->attrs.mode = status.st_mode & S_IXUSR ? 0755 : 0644;
    return true;
}

static bool add_directory(struct tree *tree, const char *prefix, const char *directory,
                          struct err *err)
{
    SCOPED_STRINGS names = {0};
    if (!directory_list(directory, &names, err))
        return false;
    if (*prefix)
        tree_put_directory(tree, prefix);
    for (size_t i = 0; i < names.count; i++) {
        SCOPED_FREE char *path = path_join(prefix, names.items[i]);
        SCOPED_FREE char *host_path = path_join(directory, names.items[i]);
        if (!tree_add_host_entry(tree, path, host_path, err))
            return false;
    }
    return true;
}

bool tree_add_host_directory(struct tree *tree, const char *prefix, const char *directory,
                             struct err *err)
{
    strings_add(&tree->host_directories, directory);
    return add_directory(tree, prefix, directory, err);
}
