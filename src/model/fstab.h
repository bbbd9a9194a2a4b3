/* recovery.fstab, versions 1 and 2. */
#ifndef OTAFORGE_MODEL_FSTAB_H
#define OTAFORGE_MODEL_FSTAB_H

#include "model/props.h"

/* For a file system whose type is not known. */
#define FSTAB_ANY_TYPE "auto"

struct volume {
    char *mount_point;
    char *fs_type; /* "ext4", "yaffs2", ...; "emmc" or "mtd" for a raw partition */
    char *device;
    char *mount_options; /* version 2's fourth column; "" in version 1 */
    char *flags;         /* version 2's fifth column, or version 1's options */
    int64_t length;      /* length=: the file system's size; if negative, room left at the end */
};

struct fstab {
    struct volume *items;
    size_t count;
    size_t capacity;
};

#define SCOPED_FSTAB SCOPED(fstab_free) struct fstab

void fstab_free(struct fstab *fstab);
/* The columns of each line tell its version. Lines that vold manages are left out. */
bool fstab_parse(struct fstab *fstab, struct span raw, struct err *err);
/*
 * A mount point may have a row for each file system that the device can mount there. This moves the
 * row of the type that `settings` (a misc_info.txt) gives the partition in front of the others.
 */
void fstab_choose_rows(struct fstab *fstab, const struct props *settings);
/*
 * Gives each partition the device and the type that `wins` has for it, and the length if that has
 * one. Rows that `fstab` lacks are added.
 */
void fstab_override(struct fstab *fstab, const struct fstab *wins);
/* The first row for a mount point, or NULL. In a build, that is the row of the build's type. */
const struct volume *fstab_find(const struct fstab *fstab, const char *mount_point);
/* The same by a partition's name, such as "userdata". */
const struct volume *fstab_find_partition(const struct fstab *fstab, const char *name);

/*
 * "EMMC", "MTD" or "BML", as scripts name the medium. NULL for a type that no updater knows. BML is
 * Samsung's raw flash, which only CyanogenMod's updater can write.
 */
const char *volume_medium(const struct volume *volume);
/* Whether it holds an image and no file system. */
bool volume_is_raw(const struct volume *volume);
bool fs_type_is_raw(const char *fs_type);
/* The name under which misc_info.txt has its settings: "userdata" for /data. */
const char *volume_partition_name(const struct volume *volume);
bool volume_has_flag(const struct volume *volume, const char *flag);

#endif
