/* The state of a simulated device: its partitions, what is in them, and what is mounted. */
#ifndef OTAFORGE_DEVICE_DEVICE_H
#define OTAFORGE_DEVICE_DEVICE_H

#include "device/block_store.h"
#include "tree/tree.h"

/* The label of what the updater labels by recovery's file_contexts, and of what inherits that. */
extern const char LABEL_BY_CONTEXTS[];
extern const char LABEL_OF_PARENT[];

struct inode_attrs {
    uint32_t uid;
    uint32_t gid;
    uint32_t mode;
    uint64_t capabilities;
    const char *label;
};

/* Its strings and its blob belong to the blob store. */
struct inode {
    const char *name;
    enum node_kind kind;
    struct inode_attrs attrs;
    struct blob *blob;
    bool has_unsynced_bytes;
    const char *link_target;
    LIST(struct inode *) children; /* sorted by name */
    struct inode *parent;
    struct device_partition *partition;
    struct device_partition *mounted; /* what covers this directory */
};

/* See journal.h. Empty when zeroed. */
struct journal {
    LIST(struct journal_entry) entries;
    size_t changes;        /* since the last commit */
    size_t unsynced_files; /* at most so many */
};

/* Its strings belong to the blob store, and are NULL while nobody has said them. */
struct device_partition {
    const char *node; /* "/dev/block/mmcblk0p5", or a bare name */
    const char *medium;
    const char *fs_type;
    const char *mount_point; /* where it belongs, mounted or not */
    const char *group;       /* only a dynamic partition has one */
    bool is_listed;          /* in the fstab; any other is there because the script names it */
    bool is_assumed;         /* in super only because the script names it, so of unknown size */
    uint64_t capacity;       /* 0 if it is not known; of a dynamic partition, its size */
    int64_t format_size;

    /* It holds files, a whole image, or blocks. Mounting an image or blocks adds their files. */
    struct inode *root;
    uint64_t used; /* by the files */
    struct blob *image;
    struct block_ids blocks;
    const struct block_map *map; /* of a build's blocks, for messages */
    bool files_were_changed;     /* since the image or the blocks were written */
    bool was_written;
    bool holds_build; /* it was given a folder or an image of a build */

    /* Lost when the device restarts. */
    struct inode *mounted_on;
    bool is_mapped;
    struct journal journal;
};

struct partition_group {
    const char *name;
    uint64_t size_limit; /* 0 for none */
};

enum write_kind {
    WRITE_HALF_FORMAT,
    WRITE_FORMAT,
    WRITE_DIRECTORY,
    WRITE_EMPTY_FILE,
    WRITE_HALF_FILE,
    WRITE_FILE,
    WRITE_SYMLINK,
    WRITE_METADATA,
    WRITE_RENAME,
    WRITE_DELETE,
    WRITE_HALF_IMAGE,
    WRITE_IMAGE,
    WRITE_HALF_BLOCKS,
    WRITE_BLOCKS,
    WRITE_PARTITION_TABLE,
    WRITE_STAGE,
    WRITE_KIND_COUNT,
};

/* A change that has just been made, and may have reached the flash. */
struct write_event {
    enum write_kind kind;
    const struct device_partition *partition; /* NULL for the table and the stage */
    const struct inode *inode;                /* NULL unless a file system changed */
};

struct device;

typedef void (*write_listener_fn)(void *listener, const struct device *device,
                                  const struct write_event *event);

/* Empty when zeroed. */
struct device {
    struct blob_store *store;
    LIST(struct device_partition *) partitions;
    LIST(struct partition_group) groups;
    uint64_t super_size; /* 0 if it is not known */
    const char *stage;   /* in the misc partition; NULL for none */
    bool has_fstab;
    bool has_unknown_super; /* it is taken to have each partition and group that a script names */
    bool is_nearly_full;
    bool lost_power; /* so recovery tells the updater that this is a second try */

    struct device_partition *ramdisk;
    unsigned script_line;
    write_listener_fn on_write;
    void *listener;
    bool keeps_journals;
    /* What is written now is taken not to reach the flash before earlier changes elsewhere. */
    bool writes_in_order;
};

#define SCOPED_DEVICE SCOPED(device_free) struct device

void device_free(struct device *device);
/* Copies what is on the flash, and nothing that a restart loses. */
void device_copy_flash(struct device *copy, const struct device *device);
/* Starts recovery: a new ramdisk, and only /cache mounted. */
void device_start_recovery(struct device *device);
void device_announce_write(const struct device *device, struct write_event event);

struct device_partition *device_add_partition(struct device *device, const char *node);
void device_remove_partition(struct device *device, struct device_partition *partition);
struct device_partition *device_partition_by_node(const struct device *device, const char *node);
struct device_partition *device_partition_for(const struct device *device, const char *mount_point);
/* Its mount point if it has one, else its node. */
const char *device_partition_name(const struct device_partition *partition);
/* How many blocks a package may read and write there. */
size_t device_block_limit(const struct device_partition *partition);

/* Whether the partition starts with this image. Either may be NULL. */
bool device_holds_image(const struct device_partition *partition, struct blob *image);

/* Drops all that a partition holds. It must not be mounted. */
void device_erase(struct device_partition *partition);
/* Gives it an empty file system in place of the files that it has. */
void device_make_root(struct device_partition *partition);
/* Writes an image to its start, as one interruptible step. False if it does not fit. */
bool device_write_image(struct device *device, struct device_partition *partition,
                        struct blob *image);
void device_mount(struct device_partition *partition, struct inode *directory);
/* Commits its changes, and also unmounts what is mounted below it. */
void device_unmount(const struct device *device, struct device_partition *partition);

#endif
