#include "tree/tree_zip.h"

#include <ctype.h>
#include <sys/stat.h>

#include "base/files.h"
#include "tree/zip_kinds.h"

struct named_entry {
    char *path;
    enum node_kind kind;
    const struct zipfile_entry *entry;
};

struct named_entries {
    struct named_entry *items;
    size_t count;
    size_t capacity;
};

static void named_entries_free(struct named_entries *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i].path);
    free(list->items);
}

static bool fail(const struct zipfile_entry *entry, const char *cause, struct err *err)
{
    return err_set(err, "%s: %.300s: %s", entry->zip->storage->name, entry->name, cause);
}

static const char *separator_of(const struct zipfile *zip)
{
    for (size_t i = 0; i < zip->entries.count; i++) {
        if (strchr(zip->entries.items[i].name, '/'))
            return "/";
    }
    return "\\";
}

static bool is_absolute(const char *name, const char *separator)
{
    bool has_drive = isalpha((unsigned char)name[0]) && name[1] == ':';
    return str_starts_with(has_drive ? name + 2 : name, separator);
}

/* Turns "./a//b/" into "a/b". */
static bool clean_path(const struct zipfile_entry *entry, const char *separator,
                       struct buffer *path, struct err *err)
{
    static const char ESCAPES[] = "a name may not be absolute or have \"..\"; make the zip again";
    if (is_absolute(entry->name, separator))
        return fail(entry, ESCAPES, err);

    uint8_t *out = buffer_resize(path, strlen(entry->name));
    size_t size = 0;
    for (const char *part = entry->name; *part;) {
        const char *end = strchrnul(part, *separator);
        size_t length = (size_t)(end - part);
        if (length == 2 && part[0] == '.' && part[1] == '.')
            return fail(entry, ESCAPES, err);
        if (length > 1 || (length == 1 && part[0] != '.')) {
            if (size > 0)
                out[size++] = '/';
            memcpy(out + size, part, length);
            size += length;
        }
        part = *end ? end + 1 : end;
    }
    buffer_resize(path, size);
    const char *fault = tree_path_fault(buffer_text(path));
    return !fault || fail(entry, fault, err);
}

static bool add_name(struct named_entries *list, const struct zipfile_entry *entry,
                     const char *separator, struct err *err)
{
    SCOPED_BUFFER path = {0};
    if (!clean_path(entry, separator, &path, err))
        return false;
    if (path.size > 0) {
        struct named_entry named = {buffer_take_text(&path), zip_entry_kind(entry, separator),
                                    entry};
        LIST_PUSH(list, named);
    }
    return true;
}

static bool is_in_macos_folder(const struct named_entry *named)
{
    return path_is_within(named->path, "__MACOSX");
}

/* Without __MACOSX/, a .DS_Store may have been in the build from the start, and so it stays. */
static void drop_macos_litter(struct named_entries *list)
{
    bool is_from_finder = false;
    for (size_t i = 0; i < list->count; i++)
        is_from_finder = is_from_finder || is_in_macos_folder(&list->items[i]);
    if (!is_from_finder)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        struct named_entry *named = &list->items[i];
        if (is_in_macos_folder(named) || str_equal(path_basename(named->path), ".DS_Store"))
            free(named->path);
        else
            list->items[kept++] = *named;
    }
    list->count = kept;
}

static int compare_paths(const void *a, const void *b)
{
    const struct named_entry *first = a;
    const struct named_entry *second = b;
    return tree_compare_paths(first->path, second->path);
}

/* The length of the folder that wraps all of a sorted list, or 0. */
static size_t wrapper_length(const struct named_entries *list, const char *kept_top)
{
    if (list->count < 2)
        return 0;
    const char *first = list->items[0].path;
    SCOPED_FREE char *top = str_of_span(span_of(first, strcspn(first, "/")));
    bool wraps = path_is_within(list->items[list->count - 1].path, top);
    return wraps && !str_equal(top, kept_top) ? strlen(top) : 0;
}

static bool add_symlink(struct tree *tree, const char *path, const struct zipfile_entry *entry,
                        struct err *err)
{
    /* One that is too long is not read, and then fails as an empty one does. */
    SCOPED_BUFFER target = {0};
    if (entry->size < TREE_PATH_LIMIT && !zipfile_read(entry, &target, err))
        return false;
    const char *fault = tree_link_fault(buffer_span(&target));
    if (fault)
        return fail(entry, fault, err);
    tree_put_symlink(tree, path, buffer_text(&target));
    return true;
}

static bool add_node(struct tree *tree, const char *path, const struct named_entry *named,
                     struct err *err)
{
    if (named->kind == NODE_SYMLINK)
        return add_symlink(tree, path, named->entry, err);
    if (named->kind == NODE_DIRECTORY) {
        tree_put_directory(tree, path);
        return true;
    }
    struct node *node = tree_put_file(tree, path, content_of_entry(named->entry));
    node->attrs.mode = named->entry->unix_mode & S_IXUSR ? 0755 : 0644;
    return true;
}

static bool check_against_previous(const struct named_entry *named,
                                   const struct named_entry *previous, struct err *err)
{
    if (str_equal(named->path, previous->path))
        return fail(named->entry, "duplicate entry; make the zip again with one of each name", err);
    if (previous->kind != NODE_DIRECTORY && path_is_within(named->path, previous->path))
        return fail(named->entry, "lies below a file or symlink; make the zip again", err);
    return true;
}

/* One deep name stands for many directories. Counts them in a sorted list, before any is made. */
static bool check_implied_size(const struct named_entries *list, struct err *err)
{
    uint64_t nodes = 0;
    uint64_t bytes = 0;
    for (size_t i = 0; i < list->count; i++) {
        const char *path = list->items[i].path;
        const char *previous = i > 0 ? list->items[i - 1].path : "";
        size_t shared = 0;
        while (path[shared] && path[shared] == previous[shared])
            shared++;
        if (previous[shared] == '\0' && path[shared] == '/')
            shared++;
        size_t length = strlen(path);
        for (size_t end = shared; end <= length; end++) {
            bool ends_name = end == length || path[end] == '/';
            nodes += ends_name;
            bytes += ends_name ? end : 0;
        }
        const char *fault = tree_size_fault(nodes, bytes);
        if (fault)
            return fail(list->items[i].entry, fault, err);
    }
    return true;
}

bool tree_read_zip(struct tree *tree, const struct zipfile *zip, const char *kept_top,
                   struct err *err)
{
    if (!zipfile_check_headers(zip, err) || !zip_check_kinds(zip, err))
        return false;
    SCOPED(named_entries_free) struct named_entries list = {0};
    const char *separator = separator_of(zip);
    for (size_t i = 0; i < zip->entries.count; i++) {
        if (!add_name(&list, &zip->entries.items[i], separator, err))
            return false;
    }
    drop_macos_litter(&list);
    LIST_SORT(&list, compare_paths);
    if (!check_implied_size(&list, err))
        return false;

    size_t wrapper = wrapper_length(&list, kept_top);
    for (size_t i = 0; i < list.count; i++) {
        const struct named_entry *named = &list.items[i];
        if (i > 0 && !check_against_previous(named, named - 1, err))
            return false;
        const char *path = named->path + wrapper;
        path += *path == '/';
        if (*path && !add_node(tree, path, named, err))
            return false;
    }
    return true;
}

bool tree_write_zip(const struct subtree *tree, struct zipwriter *writer, struct err *err)
{
    if (!tree_check_limits(tree, err))
        return err_wrap(err, "%s", writer->out->name);
    SCOPED_STRINGS names = {0};
    SCOPED_FREE struct zip_item *items = mem_alloc(tree->count, sizeof *items);
    for (size_t i = 0; i < tree->count; i++) {
        const struct node *node = tree->nodes[i];
        bool directory = node->kind == NODE_DIRECTORY;
        char *name = str_format("%s%s", subtree_path(tree, node), directory ? "/" : "");
        strings_add_owned(&names, name);
        if (is_absolute(name, "/"))
            return err_set(err, "%s: %s: a name may not start with a drive", writer->out->name,
                           name);
        items[i].name = name;
        items[i].unix_mode = zip_mode_of(node);
        if (node->kind == NODE_SYMLINK) {
            items[i].content = content_of_span(span_of_text(node->link_target));
            items[i].packing = ZIP_PACK_STORE;
        } else {
            items[i].content = content_borrow(&node->content);
        }
    }
    return zipwriter_add(writer, items, tree->count, err);
}
