#include "stage/staging.h"

#include <sys/stat.h>

#include "base/files.h"

void staging_free(struct staging *staging)
{
    product_file_free(&staging->variables);
    tree_free(&staging->files);
    strings_free(&staging->inputs);
}

char *staging_resolve(const struct staging *staging, const char *path)
{
    while (str_starts_with(path, "./") && path[2] != '/' && path[2] != '\0')
        path += strlen("./");
    if (path[0] == '/' || str_equal(staging->top, "."))
        return str_copy(path);
    SCOPED_FREE char *folder = path_parent(staging->product_path);
    return path_join(staging->top ? staging->top : folder, path);
}

const char *staging_input(struct staging *staging, const char *path)
{
    char *resolved = staging_resolve(staging, path);
    strings_add_owned(&staging->inputs, resolved);
    return resolved;
}

const char *staging_input_if_there(struct staging *staging, const char *path)
{
    SCOPED_FREE char *resolved = staging_resolve(staging, path);
    bool is_there = file_exists(resolved) || directory_exists(resolved);
    return is_there ? staging_input(staging, path) : NULL;
}

const char *staging_input_of(struct staging *staging, const char *variable, const char *usual)
{
    const char *path = variable_or(&staging->variables, variable, NULL);
    if (path || !usual)
        return path ? staging_input(staging, path) : NULL;
    SCOPED_FREE char *usual_path = staging_device_path(staging, usual);
    return staging_input_if_there(staging, usual_path);
}

char *staging_device_path(struct staging *staging, const char *name)
{
    return path_join(variable_or(&staging->variables, "TARGET_DEVICE_DIR", ""), name);
}

bool staging_split_pair(char *pair, const char **source, char **destination, struct err *err)
{
    char *colon = strchr(pair, ':');
    if (!colon || colon == pair)
        return err_set(err, "\"%s\" is not SOURCE:DESTINATION", pair);
    SCOPED_FREE char *given = str_of_span(span_of(colon + 1, strcspn(colon + 1, ":")));
    SCOPED_STRINGS names = str_split(given, "/");
    SCOPED_STRINGS kept = {0};
    for (size_t i = 0; i < names.count; i++) {
        if (!str_equal(names.items[i], "."))
            strings_add(&kept, names.items[i]);
    }
    if (kept.count == 0 || strings_contain(&kept, "..") || str_ends_with(given, "/"))
        return err_set(err, "\"%s\": the destination must name a file, and have no \"..\"", pair);
    *colon = '\0';
    *source = pair;
    *destination = strings_join(&kept, "/");
    return true;
}

/* A tree would silently drop whatever is in the way. */
static bool check_room(const struct staging *staging, const char *path, struct err *err)
{
    const struct node *node = tree_find(&staging->files, path);
    if (node && node->kind == NODE_DIRECTORY)
        return err_set(err, "%s would be both a file and a folder", path);
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        SCOPED_FREE char *parent = str_of_span(span_of(path, (size_t)(slash - path)));
        node = tree_find(&staging->files, parent);
        if (node && node->kind != NODE_DIRECTORY)
            return err_set(err, "%s would lie below %s, which is a %s", path, parent,
                           node_kind_name(node->kind));
    }
    return true;
}

bool staging_add(struct staging *staging, const char *path, struct buffer *bytes, struct err *err)
{
    if (tree_find_file(&staging->files, path))
        return err_set(err, "%s is made by stage; take it out of the files to copy", path);
    if (!check_room(staging, path, err))
        return false;
    tree_put_file(&staging->files, path, content_of_buffer(bytes));
    return true;
}

bool staging_copy(struct staging *staging, const char *path, const char *source, struct err *err)
{
    struct stat status;
    if (stat(source, &status) != 0)
        return err_system(err, "%s", source);
    if (!S_ISREG(status.st_mode))
        return err_set(err, "%s: not a regular file", source);
    if (!check_room(staging, path, err))
        return false;
    struct content content = content_of_file(source, (uint64_t)status.st_size);
    tree_put_file(&staging->files, path, content)->attrs.mode =
        status.st_mode & S_IXUSR ? 0755 : 0644;
    return true;
}

bool staging_read(const struct staging *staging, const char *path, struct buffer *bytes,
                  struct err *err)
{
    return content_load(&tree_find_file(&staging->files, path)->content, bytes, err);
}
