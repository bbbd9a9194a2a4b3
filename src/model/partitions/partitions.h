/* The one list of a build's partitions. Loop over it; do not keep another table of their names. */
#ifndef OTAFORGE_MODEL_PARTITIONS_PARTITIONS_H
#define OTAFORGE_MODEL_PARTITIONS_PARTITIONS_H

#include "base/str.h"
#include "model/fstab.h"
#include "tree/tree.h"

/* The table of dynamic partitions has this much room for a name. */
#define PARTITION_NAME_LIMIT 36

struct build;

/* A folder of the tree that becomes a file system or a ramdisk. Its nodes have device metadata. */
struct area {
    char *folder;      /* "SYSTEM", "BOOT/RAMDISK" */
    char *name;        /* its path on the device with no slash: "system"; "" for a root */
    char *config_path; /* "META/filesystem_config.txt"; NULL if it has none */
};

enum partition_kind {
    PARTITION_FILE_SYSTEM,
    PARTITION_BOOT, /* boot, recovery, vendor_boot, ... */
    PARTITION_VBMETA,
    PARTITION_OPAQUE, /* otaforge passes its image on, and does not look inside */
};

/* How an update reaches a partition. */
enum partition_writer {
    WRITTEN_BY_PACKAGE,
    WRITTEN_AT_FIRST_BOOT, /* recovery */
    WRITTEN_ON_REQUEST,    /* by the device's hooks, or with --install_image */
    WRITTEN_NEVER,         /* it holds the user's or the device's own data */
};

/* What the device checks before it uses the image. */
enum verification {
    VERIFIED_BY_NOTHING,
    VERIFIED_BY_VERITY,
    VERIFIED_BY_AVB,
};

enum image_source {
    IMAGE_NOT_ASSEMBLED,
    IMAGE_ABSENT, /* the build has nothing to make it from */
    IMAGE_TAKEN,  /* as it was */
    IMAGE_MADE,
};

struct image {
    enum image_source source;
    char *made_from; /* the file that was taken, or the folder that it was made of */
    struct content content;
};

/* Borrowed from an assembled build. Either is empty if the build has nothing to make it from. */
struct boot_images {
    struct span boot;
    struct span recovery;
};

struct partition {
    char *name; /* of its image and its settings: "system", "userdata" */
    enum partition_kind kind;
    enum partition_writer writer;
    const struct area *area;     /* of a file system; the build may lack the folder */
    const struct volume *volume; /* its row of the fstab, or NULL */
    bool is_dynamic;
    bool is_requested; /* by ota_partitions: packages write it, whatever `writer` says */
    enum verification verification;
    char *verification_cause; /* "avb_enable=true in misc_info.txt"; NULL with no verification */
    struct image image;       /* see assemble.h */
};

/* Fills `build->partitions` and `build->areas` anew, from the settings, the fstab and the tree. */
bool build_list_partitions(struct build *build, struct err *err);
void build_free_partitions(struct build *build);

/* NULL if the build has none of that name. It always has system, boot and recovery. */
const struct partition *build_partition(const struct build *build, const char *name);
/* The build must have been assembled for a goal that has them. */
struct boot_images build_boot_images(const struct build *build);
/* The row of the fstab for a partition, which may be one that only another build has; or NULL. */
const struct volume *build_volume_of(const struct build *build, const char *name);
/* The area that a path of the tree lies in, or NULL. */
const struct area *build_area_of(const struct build *build, const char *path);
/* The file system that a path of the tree lies in, or NULL. */
const struct partition *build_partition_holding(const struct build *build, const char *path);
/* "SYSTEM/bin/sh" gives "/system/bin/sh". The path must lie in an area. Free the result. */
char *device_path_of(const char *path);

/* FOLDER/NAME.img, or NULL. */
const struct node *build_image_in(const struct build *build, const char *folder, const char *name);
/* Its finished image, in a folder of images or where NAME_radio_file says; or NULL. */
const struct node *partition_stored_image(const struct build *build,
                                          const struct partition *partition);
/* Empty, with no top, for a partition that has no folder. */
struct subtree partition_files(const struct build *build, const struct partition *partition);
/* "size" gives the value of system_size; NULL if it is not set. */
const char *partition_setting(const struct build *build, const struct partition *partition,
                              const char *suffix);
/* Whether it is one of the two that otaforge makes from a kernel and a ramdisk for packages. */
bool partition_is_boot_or_recovery(const struct partition *partition);
/* Whether it is a file system that packages write. */
bool partition_is_updated_file_system(const struct partition *partition);
/* Whether the device has dynamic partitions beside the build's, such as vendor, which must stay. */
bool build_shares_super(const struct build *build);
/* Whether such a build lists the partition, but has nothing to write to it. */
bool build_leaves_to_device(const struct build *build, const struct partition *partition);

/* These two are for readers, which meet a name before there is a list. */
/* Whether a folder of that name is a file system's, by the settings and the fstab. */
bool build_claims_folder(const struct build *build, const char *name);
/* Whether they name such a partition, and an update may write it. */
bool build_may_update_partition(const struct build *build, const char *name);

/* "vendor" gives "VENDOR", and "userdata" gives "DATA". Free the result. */
char *partition_folder_name(const char *name);

#endif
