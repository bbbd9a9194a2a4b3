/* The tree of one partition, changed directly: no paths, no failures and no power cuts. */
#ifndef OTAFORGE_DEVICE_INODES_H
#define OTAFORGE_DEVICE_INODES_H

#include "device/device.h"

struct inode *inode_child(const struct inode *directory, const char *name);
/* `name` must be new in the directory, and outlive the device. */
struct inode *inode_add(struct inode *directory, const char *name, enum node_kind kind);
void inode_attach(struct inode *directory, struct inode *inode);
/* The inode keeps its `parent`, so it can still say its path. */
void inode_detach(struct inode *inode);
/* With all below it. Takes NULL. */
void inode_free(struct inode *inode);
struct inode *inode_copy(const struct inode *inode, struct inode *parent,
                         struct device_partition *partition);

/* What a file of this size takes of a partition. */
uint64_t inode_space_for(const struct device_partition *partition, uint64_t size);
/* Keeps the partition's count of used bytes. `blob` may be NULL. */
void inode_set_blob(struct inode *file, struct blob *blob);

/* Its path on the device, going by where its partition belongs if that is not mounted. */
char *inode_path(const struct inode *inode);
/* A label that is left to the device becomes none. */
void inode_copy_attrs(const struct inode *inode, struct attrs *attrs);
/* Gives a partition the files of a subtree, whose contents must outlive the store. */
void inode_load_tree(struct blob_store *store, struct device_partition *partition,
                     const struct subtree *files);

#endif
