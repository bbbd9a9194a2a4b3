/* super.img: the table of dynamic partitions that Android's liblp writes, and their data. */
#ifndef OTAFORGE_IMAGE_CONTAINER_SUPER_H
#define OTAFORGE_IMAGE_CONTAINER_SUPER_H

#include "image/virtual_file.h"

#define SUPER_NAME_SIZE 36

struct super_name {
    char text[SUPER_NAME_SIZE + 1];
};

struct super_extent {
    uint64_t offset; /* in the block device */
    uint64_t size;
    uint32_t device; /* 0 is the one that holds the table */
    bool is_zeros;   /* and so lies nowhere */
};

struct super_partition {
    struct super_name name;
    uint32_t group;
    uint32_t first_extent;
    uint32_t extent_count;
    uint64_t size;
    bool is_disabled;
    bool takes_slot_suffix;
};

struct super_group {
    struct super_name name;
    uint64_t size_limit; /* 0 for none */
};

/* The table of the first slot. Empty when zeroed. Every index in it is valid. */
struct super_table {
    LIST(struct super_partition) partitions;
    LIST(struct super_extent) extents;
    LIST(struct super_group) groups;
    uint32_t device_count;
    uint64_t size; /* of all block devices */
};

#define SCOPED_SUPER_TABLE SCOPED(super_table_free) struct super_table

void super_table_free(struct super_table *table);
/* Whether a raw image is a super.img or a super_empty.img. */
bool super_has_magic(const struct content *raw);
/* As on a device, the backup copy stands in for a damaged geometry or table. */
bool super_read_table(struct super_table *table, const struct content *raw, struct err *err);
/* Makes an empty `image` the partition's bytes, with the gaps that `super`, which it borrows, has.
 */
bool super_open_partition(const struct super_table *table, const struct super_partition *partition,
                          const struct virtual_file *super, struct virtual_file *image,
                          struct err *err);

/* Where a table that otaforge writes lets extents start, and how they are aligned. */
#define SUPER_ALIGNMENT MIB

/* Replaces `start` with all that precedes the extents, for one block device named "super". */
bool super_write_table(const struct super_table *table, struct buffer *start, struct err *err);

#endif
