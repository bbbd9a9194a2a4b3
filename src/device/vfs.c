#include "device/vfs.h"

#include <errno.h>
#include <limits.h>
#include <sys/stat.h>

#include "base/str.h"
#include "device/inodes.h"
#include "device/journal.h"

#define LINK_LIMIT 40
/* Trees are walked by recursion. No real path is this deep. */
#define DEPTH_LIMIT 256

/* Where a path leads. Either `inode` is there, or it could be made in `directory` as `name`. */
struct place {
    struct inode *directory;
    struct inode *inode;
    char name[NAME_MAX + 1];
    unsigned links_followed;
};

static struct inode *uncover(struct inode *inode)
{
    while (inode && inode->mounted)
        inode = inode->mounted->root;
    return inode;
}

static struct inode *step_into(struct inode *directory, const char *name)
{
    if (strcmp(name, ".") == 0)
        return directory;
    if (strcmp(name, "..") != 0)
        return uncover(inode_child(directory, name));
    while (!directory->parent && directory->partition->mounted_on)
        directory = directory->partition->mounted_on;
    return uncover(directory->parent ? directory->parent : directory);
}

static int walk(const struct device *device, struct inode *start, const char *path,
                enum last_link last_link, struct place *place)
{
    if (path[0] == '\0')
        return ENOENT;
    place->inode = path[0] == '/' ? uncover(device->ramdisk->root) : start;
    for (path += strspn(path, "/"); *path; path += strspn(path, "/")) {
        size_t length = strcspn(path, "/");
        if (!place->inode)
            return ENOENT;
        if (length > NAME_MAX)
            return ENAMETOOLONG;
        memcpy(place->name, path, length);
        place->name[length] = '\0';
        path += length;
        place->directory = place->inode;
        place->inode = step_into(place->directory, place->name);

        bool must_be_directory = *path == '/';
        bool is_link = place->inode && place->inode->kind == NODE_SYMLINK;
        if (is_link && (must_be_directory || last_link == FOLLOW_LINK)) {
            if (++place->links_followed > LINK_LIMIT)
                return ELOOP;
            int error =
                walk(device, place->directory, place->inode->link_target, FOLLOW_LINK, place);
            if (error)
                return error;
        }
        if (must_be_directory && place->inode && place->inode->kind != NODE_DIRECTORY)
            return ENOTDIR;
    }
    return 0;
}

static int locate(const struct device *device, const char *path, enum last_link last_link,
                  struct place *place)
{
    place->directory = NULL;
    place->inode = NULL;
    place->links_followed = 0;
    if (strlen(path) >= PATH_MAX)
        return ENAMETOOLONG;
    return walk(device, uncover(device->ramdisk->root), path, last_link, place);
}

static int locate_existing(const struct device *device, const char *path, struct place *place)
{
    int error = locate(device, path, KEEP_LINK, place);
    if (error)
        return error;
    return place->inode ? 0 : ENOENT;
}

struct inode *vfs_find(const struct device *device, const char *path, enum last_link last_link)
{
    struct place place;
    return locate(device, path, last_link, &place) == 0 ? place.inode : NULL;
}

struct inode *vfs_find_file(const struct device *device, const char *path)
{
    struct inode *inode = vfs_find(device, path, FOLLOW_LINK);
    return inode && inode->kind == NODE_FILE ? inode : NULL;
}

uint64_t vfs_free_space(const struct device_partition *partition)
{
    if (partition->capacity == 0)
        return UINT64_MAX;
    return partition->capacity - MIN(partition->used, partition->capacity);
}

static void announce(struct device *device, enum write_kind kind, const struct inode *inode)
{
    inode->partition->was_written = true;
    inode->partition->files_were_changed = true;
    journal_end_change(inode->partition);
    device_announce_write(device, (struct write_event){kind, inode->partition, inode});
}

static size_t depth_of(const struct inode *inode)
{
    size_t depth = 0;
    for (; inode->parent; inode = inode->parent)
        depth++;
    return depth;
}

static int create(struct device *device, struct place *place, enum node_kind kind,
                  struct creation creation)
{
    if (place->inode)
        return EEXIST;
    if (depth_of(place->directory) >= DEPTH_LIMIT)
        return ENAMETOOLONG;
    const struct inode_attrs *around = &place->directory->attrs;
    struct inode_attrs attrs = {.mode = creation.mode, .label = around->label};
    if (creation.is_labelled)
        attrs.label = LABEL_BY_CONTEXTS;
    else if (around->label == LABEL_BY_CONTEXTS)
        attrs.label = LABEL_OF_PARENT;
    if (around->mode & S_ISGID) {
        attrs.gid = around->gid;
        attrs.mode |= kind == NODE_DIRECTORY ? S_ISGID : 0;
    }
    place->inode = inode_add(place->directory, blob_store_text(device->store, place->name), kind);
    place->inode->attrs = attrs;
    journal_note_new(device, place->inode);
    return 0;
}

static void fill(struct device *device, struct inode *file, struct blob *blob, uint64_t size,
                 enum write_kind kind)
{
    journal_note_write(device, file);
    file->attrs.capabilities = 0;
    inode_set_blob(file, blob_prefix(blob, size));
    announce(device, kind, file);
}

static int locate_file(const struct device *device, const char *path, struct place *place)
{
    int error = locate(device, path, FOLLOW_LINK, place);
    if (error)
        return error;
    bool is_directory = place->inode && place->inode->kind == NODE_DIRECTORY;
    return is_directory || str_ends_with(path, "/") ? EISDIR : 0;
}

static bool has_room_for(const struct device_partition *partition, const struct blob *blob)
{
    return inode_space_for(partition, blob->size) <= vfs_free_space(partition);
}

int vfs_write(struct device *device, const char *path, struct blob *blob, struct creation creation)
{
    struct place place;
    int error = locate_file(device, path, &place);
    if (!error && !place.inode)
        error = create(device, &place, NODE_FILE, creation);
    if (error)
        return error;

    struct inode *file = place.inode;
    fill(device, file, blob, 0, WRITE_EMPTY_FILE);
    if (!has_room_for(file->partition, blob))
        return ENOSPC;
    if (blob->size > 1)
        fill(device, file, blob, blob->size / 2, WRITE_HALF_FILE);
    if (blob->size > 0)
        fill(device, file, blob, blob->size, WRITE_FILE);
    if (creation.is_synced)
        journal_sync_inode(file);
    return 0;
}

int vfs_replace(struct device *device, const char *path, struct blob *blob,
                struct creation creation)
{
    struct place place;
    int error = locate_file(device, path, &place);
    if (!error && !has_room_for(place.directory->partition, blob))
        error = ENOSPC;
    if (!error && !place.inode)
        error = create(device, &place, NODE_FILE, creation);
    if (error)
        return error;
    fill(device, place.inode, blob, blob->size, WRITE_RENAME);
    journal_sync_inode(place.inode);
    return 0;
}

int vfs_mkdir(struct device *device, const char *path, struct creation creation)
{
    struct place place;
    int error = locate(device, path, KEEP_LINK, &place);
    if (!error)
        error = create(device, &place, NODE_DIRECTORY, creation);
    if (!error)
        announce(device, WRITE_DIRECTORY, place.inode);
    return error;
}

int vfs_make_parents(struct device *device, const char *path, struct creation creation)
{
    struct place place;
    int error = locate(device, path, KEEP_LINK, &place);
    if (error != ENOENT || path[0] == '\0')
        return error;
    SCOPED_FREE char *parents = str_copy(path);
    for (char *slash = strchr(parents + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        error = vfs_mkdir(device, parents, creation);
        if (error && error != EEXIST)
            return error;
        *slash = '/';
    }
    return 0;
}

int vfs_symlink(struct device *device, const char *target, const char *path)
{
    if (target[0] == '\0' || str_ends_with(path, "/"))
        return ENOENT;
    struct place place;
    int error = locate(device, path, KEEP_LINK, &place);
    if (!error)
        error = create(device, &place, NODE_SYMLINK, (struct creation){.mode = 0777});
    if (error)
        return error;
    place.inode->link_target = blob_store_text(device->store, target);
    announce(device, WRITE_SYMLINK, place.inode);
    return 0;
}

static int remove_inode(struct device *device, struct inode *inode)
{
    inode = uncover(inode);
    while (inode->children.count > 0) {
        int error = remove_inode(device, inode->children.items[inode->children.count - 1]);
        if (error)
            return error;
    }
    if (!inode->parent)
        return EBUSY;
    journal_note_old(device, inode);
    inode_set_blob(inode, NULL);
    inode_detach(inode);
    announce(device, WRITE_DELETE, inode);
    inode_free(inode);
    return 0;
}

int vfs_unlink(struct device *device, const char *path)
{
    struct place place;
    int error = locate_existing(device, path, &place);
    if (error)
        return error;
    return place.inode->kind == NODE_DIRECTORY ? EISDIR : remove_inode(device, place.inode);
}

int vfs_remove_tree(struct device *device, const char *path)
{
    struct place place;
    int error = locate_existing(device, path, &place);
    return error ? error : remove_inode(device, place.inode);
}

static size_t height_of(const struct inode *inode)
{
    size_t height = 0;
    for (size_t i = 0; i < inode->children.count; i++) {
        size_t below = height_of(inode->children.items[i]);
        height = MAX(height, below + 1);
    }
    return height;
}

static int check_rename(const struct inode *moved, const struct place *to)
{
    if (!moved->parent || (to->inode && !to->inode->parent))
        return EBUSY;
    const struct inode *directory = to->inode ? to->inode->parent : to->directory;
    if (directory->partition != moved->partition)
        return EXDEV;
    for (const struct inode *above = directory; above; above = above->parent) {
        if (above == moved)
            return EINVAL;
    }
    if (depth_of(directory) + height_of(moved) >= DEPTH_LIMIT)
        return ENAMETOOLONG;
    if (!to->inode)
        return 0;
    if ((moved->kind == NODE_DIRECTORY) != (to->inode->kind == NODE_DIRECTORY))
        return moved->kind == NODE_DIRECTORY ? ENOTDIR : EISDIR;
    return to->inode->children.count > 0 ? ENOTEMPTY : 0;
}

int vfs_rename(struct device *device, const char *from, const char *to)
{
    struct place source;
    struct place target;
    int error = locate_existing(device, from, &source);
    if (!error)
        error = locate(device, to, KEEP_LINK, &target);
    if (error || source.inode == target.inode)
        return error;
    error = check_rename(source.inode, &target);
    if (error)
        return error;

    struct inode *moved = source.inode;
    struct inode *replaced = target.inode;
    const char *name = replaced ? replaced->name : blob_store_text(device->store, target.name);
    struct inode *directory = replaced ? replaced->parent : target.directory;
    if (replaced) {
        journal_note_old(device, replaced);
        inode_set_blob(replaced, NULL);
        inode_detach(replaced);
        inode_free(replaced);
    }
    journal_note_move(device, moved, directory, name);
    inode_detach(moved);
    moved->name = name;
    inode_attach(directory, moved);
    announce(device, WRITE_RENAME, moved);
    return 0;
}

void vfs_fsync(const struct device *device, const char *path)
{
    struct inode *inode = vfs_find(device, path, FOLLOW_LINK);
    if (inode)
        journal_sync_inode(inode);
}

void vfs_sync(const struct device *device)
{
    for (size_t i = 0; i < device->partitions.count; i++)
        journal_sync_all(device->partitions.items[i]);
}

void vfs_set_attrs(struct device *device, struct inode *inode, struct inode_attrs attrs)
{
    const struct inode_attrs *old = &inode->attrs;
    bool changes = old->uid != attrs.uid || old->gid != attrs.gid || old->mode != attrs.mode ||
                   old->capabilities != attrs.capabilities || old->label != attrs.label;
    if (!changes)
        return;
    journal_note_old(device, inode);
    inode->attrs = attrs;
    announce(device, WRITE_METADATA, inode);
}

struct inode_attrs vfs_chowned(const struct inode *inode, struct inode_attrs attrs, uint32_t uid,
                               uint32_t gid)
{
    attrs.uid = uid;
    attrs.gid = gid;
    if (inode->kind == NODE_FILE) {
        attrs.capabilities = 0;
        attrs.mode &= attrs.mode & S_IXGRP ? ~(uint32_t)(S_ISUID | S_ISGID) : ~(uint32_t)S_ISUID;
    }
    return attrs;
}
