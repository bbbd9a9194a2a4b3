/* The partitions inside a super partition, and the operations that lay them out anew. */
#ifndef OTAFORGE_OTA_BLOCK_DYNAMIC_PARTITIONS_H
#define OTAFORGE_OTA_BLOCK_DYNAMIC_PARTITIONS_H

#include "model/build.h"

struct dynamic_group {
    char *name;
    uint64_t size_limit; /* 0 for none */
};

struct dynamic_partition {
    char *name;
    const char *group;
    uint64_t size; /* of its image; the caller fills it in */
};

/* Empty when zeroed, and for a build with no dynamic partitions. */
struct dynamic_layout {
    LIST(struct dynamic_group) groups;
    LIST(struct dynamic_partition) partitions;
};

#define SCOPED_DYNAMIC_LAYOUT SCOPED(dynamic_layout_free) struct dynamic_layout

/* From the build's settings. Free `layout` even after a failure. */
bool dynamic_layout_read(struct dynamic_layout *layout, const struct build *build, struct err *err);
void dynamic_layout_free(struct dynamic_layout *layout);
struct dynamic_partition *dynamic_layout_find(const struct dynamic_layout *layout,
                                              const char *name);
void dynamic_layout_remove(struct dynamic_layout *layout, const char *name);
/* Fails if the partitions of a group do not fit in it. */
bool dynamic_layout_check_sizes(const struct dynamic_layout *layout, struct err *err);

/*
 * Appends the text that update_dynamic_partitions takes. With a NULL `source` it starts from
 * nothing. It can be applied twice, though a partition that it adds then loses its contents.
 */
void dynamic_layout_operations(const struct dynamic_layout *source,
                               const struct dynamic_layout *target, struct buffer *text);
/* The same for a super partition that holds others too: it only resizes the target's own. */
void dynamic_layout_resizes(const struct dynamic_layout *source,
                            const struct dynamic_layout *target, struct buffer *text);

#endif
