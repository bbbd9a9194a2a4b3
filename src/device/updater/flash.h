/* Runs a full package on a blank device that knows no build, and reads out what it left there. */
#ifndef OTAFORGE_DEVICE_UPDATER_FLASH_H
#define OTAFORGE_DEVICE_UPDATER_FLASH_H

#include "base/runtime.h"
#include "base/str.h"
#include "device/effects.h"
#include "edify/evaluator.h"
#include "image/fs/block_map.h"
#include "model/props.h"
#include "tree/tree.h"

/* A partition that the script formatted, mounted or wrote. Strings that it never said are NULL. */
struct flashed_partition {
    const char *device;      /* "/dev/block/mmcblk0p5", or a bare name: "system", "bootimg" */
    const char *medium;      /* "EMMC" or "MTD"; NULL after write_raw_image, which takes either */
    const char *fs_type;     /* "ext4", "yaffs2" */
    const char *mount_point; /* "/system" */
    int64_t format_size;     /* format()'s size argument */
    bool is_dynamic;         /* `device` is then its name in super: "vendor" */
    const char *group;       /* of a dynamic partition */
    uint64_t group_size;     /* 0 for no limit */
    uint64_t size;           /* of a dynamic partition; 0 if the script does not set it */

    /* Files that the script put there. Labels are NULL where it set none. */
    bool has_files;
    struct tree files; /* "bin/sh" */
    struct attrs root_attrs;

    /*
     * An image that it wrote, whole or by block_image_update. A block image allows content_read,
     * and its unwritten blocks are zeros. If the script then changes files in it, `files` holds the
     * whole result.
     */
    bool has_image;
    bool is_block_image;
    struct content image;
    struct block_runs written; /* of a block image: what is neither erased nor untouched; sorted */
    const char *image_entry;   /* the package's entry that a whole image came from */
};

/* Empty when zeroed. */
struct flashed_device {
    const struct edify_script *script;
    const struct props *metadata;      /* META-INF/com/android/metadata */
    const struct effect_list *effects; /* up to the end, or to where the script aborts */

    LIST(struct flashed_partition) partitions; /* in the order in which the script named them */
    bool lays_out_super;                       /* anew, so that no other partition is left in it */
    bool system_is_from_ramdisk; /* a program mounted /system in a way that was not followed */
    struct strings warnings;     /* failures that did not stop the script */
    struct flash_state *state;   /* what the strings and contents borrow from */
};

struct flash_options {
    /* What getprop is taken to give, which `decide` may add to. Other properties are unset. */
    const struct props *guesses;
    /* Says which way the script goes where that depends on the device. */
    bool (*decide)(void *decider, const struct edify_branch *branch);
    void *decider;
};

void flashed_device_free(struct flashed_device *flashed);

/*
 * Reads the package and its script, which may call any release's functions. No signature is
 * checked. Contents refer to entries of `package`, which must outlive them. Free `flashed` even
 * after a failure.
 */
bool flash_open(struct flashed_device *flashed, const struct zipfile *package,
                const struct runtime *runtime, struct err *err);
/* Runs the script, once. It is an error if it aborts. */
bool flash_run(struct flashed_device *flashed, const struct flash_options *options,
               struct err *err);

/* Whether an effect reached this partition. */
bool flashed_by(const struct flashed_partition *partition, const struct effect *effect);

#endif
