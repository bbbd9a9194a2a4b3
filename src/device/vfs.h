/*
 * The system calls that the updater makes, with Linux's rules. Those that return an int give 0 or
 * an errno. Each change is announced, half-written files too, so that the power can fail there.
 */
#ifndef OTAFORGE_DEVICE_VFS_H
#define OTAFORGE_DEVICE_VFS_H

#include "device/device.h"

enum last_link {
    FOLLOW_LINK,
    KEEP_LINK
};

/* How a new inode starts out. */
struct creation {
    uint32_t mode;
    bool is_labelled; /* by file_contexts; otherwise it inherits its directory's label */
    bool is_synced;   /* a file, by fsync, once it is written */
};

/* NULL if there is nothing there. Relative paths start at "/", as the updater's do. */
struct inode *vfs_find(const struct device *device, const char *path, enum last_link last_link);
/* NULL unless it leads to a regular file. */
struct inode *vfs_find_file(const struct device *device, const char *path);
/* UINT64_MAX if the partition's size is not known. */
uint64_t vfs_free_space(const struct device_partition *partition);

/* Creates or truncates a file, through any symlink, and fills it. */
int vfs_write(struct device *device, const char *path, struct blob *blob, struct creation creation);
/* The same as one step, as if by writing, syncing and renaming another file. */
int vfs_replace(struct device *device, const char *path, struct blob *blob,
                struct creation creation);
int vfs_mkdir(struct device *device, const char *path, struct creation creation);
/* Makes the directories that lead to `path`. */
int vfs_make_parents(struct device *device, const char *path, struct creation creation);
int vfs_symlink(struct device *device, const char *target, const char *path);
int vfs_unlink(struct device *device, const char *path);
int vfs_remove_tree(struct device *device, const char *path);
int vfs_rename(struct device *device, const char *from, const char *to);
/* fsync of a file or directory, if it is there; and sync. See journal.h. */
void vfs_fsync(const struct device *device, const char *path);
void vfs_sync(const struct device *device);

void vfs_set_attrs(struct device *device, struct inode *inode, struct inode_attrs attrs);
/* What chown leaves: a file loses its capabilities, and its setuid and setgid bits. */
struct inode_attrs vfs_chowned(const struct inode *inode, struct inode_attrs attrs, uint32_t uid,
                               uint32_t gid);

#endif
