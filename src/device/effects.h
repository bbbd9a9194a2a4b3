/* All that a script does to a device, in order, for those who must do the same another way. */
#ifndef OTAFORGE_DEVICE_EFFECTS_H
#define OTAFORGE_DEVICE_EFFECTS_H

#include "edify/parser.h"

enum effect_kind {
    EFFECT_EMPTIES,     /* it formats or erases a partition, or deletes all of its files */
    EFFECT_IMAGE,       /* it writes a partition whole, or by blocks */
    EFFECT_SUPER,       /* it changes the table of dynamic partitions */
    EFFECT_PATH,        /* it writes, deletes or changes the path `text`, if that is there */
    EFFECT_UNSIMULATED, /* a program or function whose work is not known */
    EFFECT_GUESSED,     /* an argument of the call is a value that is not known */
};

/* Its strings belong to the simulation. */
struct effect {
    enum effect_kind kind;
    const struct expr *call;
    const char *text;
    /* The partition that it reaches. Both are NULL for none, and for recovery's ramdisk. */
    const char *device;
    const char *mount_point;
};

struct effect_list {
    struct effect *items;
    size_t count;
    size_t capacity;
};

struct invocation;
struct device_partition;

/* These record nothing unless a ROM is being imported. */
void record_effect(const struct invocation *call, enum effect_kind kind,
                   const struct device_partition *partition);
void record_path(const struct invocation *call, const char *path);
/* For a path that is deleted with all below it. Call it before that happens. */
void record_removal(const struct invocation *call, const char *path);

#endif
