#include "input/containers.h"

#include <sys/stat.h>

#include "base/files.h"
#include "tree/tree_host.h"

/* Firmware has some hundreds of files, and reading the start of each has its cost. */
#define LOOK_LIMIT 2000

const struct container_format *container_format_of_content(const char *path,
                                                           const struct content *content)
{
    SCOPED_BUFFER start = {0};
    struct err unreadable;
    if (!content_load_start(content, CONTAINER_START_SIZE, &start, &unreadable))
        return NULL;
    return container_format_of(path, buffer_span(&start));
}

bool refuse_container(const char *path, struct err *err)
{
    SCOPED_CONTENT file = {0};
    SCOPED_BUFFER start = {0};
    if (!content_open_file(&file, path, err) ||
        !content_load_start(&file, CONTAINER_START_SIZE, &start, err))
        return false;
    const struct container_format *format = container_format_of(path, buffer_span(&start));
    if (!format || span_starts_with(buffer_span(&start), span_of_text("PK")))
        return true;
    return err_set(err, "%s: is %s; %s", path, format->description, format->remedy);
}

static const struct container_format *format_of_node(const struct node *node)
{
    return node->kind == NODE_FILE ? container_format_of_content(node->path, &node->content) : NULL;
}

/* The largest file of that kind of format, or NULL. */
static const struct node *find_kind(const struct tree *files, enum container_kind kind)
{
    const struct node *found = NULL;
    for (size_t i = 0; i < MIN(files->nodes.count, LOOK_LIMIT); i++) {
        const struct node *node = files->nodes.items[i];
        if (found && node->content.size <= found->content.size)
            continue;
        const struct container_format *format = format_of_node(node);
        if (format && format->kind == kind)
            found = node;
    }
    return found;
}

/* Many zips have a small archive somewhere. Firmware is most of what holds it. */
static const struct node *find_main_archive(const struct tree *files)
{
    const struct node *largest = NULL;
    uint64_t total = 0;
    for (size_t i = 0; i < files->nodes.count; i++) {
        const struct node *node = files->nodes.items[i];
        total += node->content.size;
        if (!largest || node->content.size > largest->content.size)
            largest = node;
    }
    const struct container_format *format = largest ? format_of_node(largest) : NULL;
    bool is_archive = format && format->kind != CONTAINER_IMAGE;
    return is_archive && largest->content.size >= total / 4 ? largest : NULL;
}

bool refuse_inner_container(const char *origin, const struct tree *files, struct err *err)
{
    const struct node *node = find_kind(files, CONTAINER_VENDOR);
    if (!node)
        node = find_main_archive(files);
    const struct container_format *format = node ? format_of_node(node) : NULL;
    return !format || err_set(err, "%s: holds %.300s, which is %s; %s", origin, node->path,
                              format->description, format->remedy);
}

bool refuse_inner_container_or_images(const char *origin, const struct tree *files, struct err *err)
{
    if (!refuse_inner_container(origin, files, err))
        return false;
    const struct node *image = find_kind(files, CONTAINER_IMAGE);
    return !image || err_set(err,
                             "%s: is no build, but holds images, such as %.300s; `otaforge import` "
                             "makes a target-files zip of a ROM's images",
                             origin, image->path);
}

static bool list_below(struct tree *files, const char *folder, const char *prefix, unsigned depth,
                       struct err *err)
{
    SCOPED_STRINGS names = {0};
    if (!directory_list(folder, &names, err))
        return false;
    for (size_t i = 0; i < names.count; i++) {
        SCOPED_FREE char *host_path = path_join(folder, names.items[i]);
        SCOPED_FREE char *path = path_join(prefix, names.items[i]);
        struct stat status;
        struct err unreadable;
        if (lstat(host_path, &status) != 0)
            return err_system(err, "%s", host_path);
        if (S_ISDIR(status.st_mode) && names.items[i][0] != '.') {
            tree_put_directory(files, path);
            if (depth > 0)
                list_below(files, host_path, path, depth - 1, &unreadable);
        } else if (S_ISREG(status.st_mode) || S_ISLNK(status.st_mode)) {
            if (!tree_add_host_entry(files, path, host_path, err))
                return false;
        }
    }
    return true;
}

bool list_host_files(struct tree *files, const char *folder, unsigned depth, struct err *err)
{
    return list_below(files, folder, "", depth, err);
}
