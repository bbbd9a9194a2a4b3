#include "tree/zip_kinds.h"

#include <sys/stat.h>

#include "tree/tree_limits.h"

#define LINK_MODE (S_IFLNK | 0777)

enum node_kind zip_entry_kind(const struct zipfile_entry *entry, const char *separator)
{
    if (str_ends_with(entry->name, separator) || S_ISDIR(entry->unix_mode))
        return NODE_DIRECTORY;
    return S_ISLNK(entry->unix_mode) ? NODE_SYMLINK : NODE_FILE;
}

uint32_t zip_mode_of(const struct node *node)
{
    if (node->kind == NODE_SYMLINK)
        return LINK_MODE;
    bool executable = node->kind == NODE_DIRECTORY || (node->attrs.mode & S_IXUSR);
    return node_type_bits(node->kind) | (executable ? 0755 : 0644);
}

static bool is_own_mode(uint32_t mode)
{
    return mode == LINK_MODE || mode == (S_IFDIR | 0755) || mode == (S_IFREG | 0755) ||
           mode == (S_IFREG | 0644);
}

/* If otaforge wrote the zip, and one entry alone has a mode that it never writes: that entry. */
static const struct zipfile_entry *find_only_foreign_mode(const struct zipfile *zip)
{
    const struct zipfile_entry *found = NULL;
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct zipfile_entry *entry = &zip->entries.items[i];
        bool is_foreign = !is_own_mode(entry->unix_mode);
        if (!entry->has_fixed_date || (is_foreign && found))
            return NULL;
        if (is_foreign)
            found = entry;
    }
    return found;
}

/* A symlink with a file's permissions, or a file that is like a symlink in all but its type. */
static bool has_changed_kind(const struct zipfile_entry *entry)
{
    uint32_t permissions = entry->unix_mode & 07777;
    if (S_ISLNK(entry->unix_mode))
        return permissions == 0644 || permissions == 0755;
    bool fits_link =
        entry->method == ZIP_STORED && entry->size > 0 && entry->size < TREE_PATH_LIMIT;
    return fits_link && (permissions == 0777 || entry->unix_mode == 0);
}

static bool fail_damaged(const struct zipfile_entry *entry, const char *cause, struct err *err)
{
    return err_set(err, "%s: %.300s: %s, so the zip is damaged; copy or make it again",
                   entry->zip->storage->name, entry->name, cause);
}

bool zip_check_kinds(const struct zipfile *zip, struct err *err)
{
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct zipfile_entry *entry = &zip->entries.items[i];
        if (entry->size > 0 && S_ISDIR(entry->unix_mode) && !str_ends_with(entry->name, "/"))
            return fail_damaged(entry, "it has data, but a directory's mode", err);
    }
    const struct zipfile_entry *odd = find_only_foreign_mode(zip);
    return !odd || !has_changed_kind(odd) ||
           fail_damaged(odd, "its mode is neither a file's nor a symlink's in such a zip", err);
}
