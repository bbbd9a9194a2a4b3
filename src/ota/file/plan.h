/*
 * The plan of a file-based package: what happens to each path, and in which order. A full package
 * is a plan with no old side. docs/architecture.md says why each step can run twice.
 */
#ifndef OTAFORGE_OTA_FILE_PLAN_H
#define OTAFORGE_OTA_FILE_PLAN_H

#include "ota/job.h"
#include "ota/similarity.h"

#define BUILD_PROP_PATH "/system/build.prop"
/* The updater writes a patched file under its name with this added, and then renames it. */
#define UPDATER_SCRATCH_SUFFIX ".patch"

struct file_system {
    const struct area *area;
    char *mount_point;
    const struct volume *volume;
    bool is_formatted;
    uint64_t size; /* 0 if it is not known */
};

enum delivery {
    DELIVER_NOTHING, /* it is right already, or it goes away */
    DELIVER_WHOLE,   /* a file is extracted; a directory or symlink is made */
    /* Patched from a file as it was, before anything is extracted. It cannot be done again. */
    DELIVER_FROM_OLD,
    /* Patched from a file as it will stay, after all else is there. */
    DELIVER_FROM_NEW,
};

enum moment {
    NEVER,
    BEFORE_PATCHES,
    AFTER_PATCHES
};

/* One path of either build. */
struct item {
    char *path; /* on the device */
    const struct node *old;
    const struct node *new;
    struct item *parent;
    struct file_system *file_system;

    bool has_fixed_source; /* no other file's patch may read it, nor its own patch another file */
    bool old_is_unknown;   /* the device may hold other bytes than `old`, or none */
    bool comes_last;       /* it lies where the updater puts build.prop while patching it */
    struct sketch old_sketch;
    struct sketch new_sketch;

    enum delivery delivery;
    struct item *source;
    struct item *far_source; /* a shortcut along the chain of sources, while they are chosen */
    struct content patch;
    struct hex_digest source_sha1;
    struct hex_digest target_sha1;
    /* A short /system makes the updater delete a patch's source, so one still needed is copied. */
    bool reads_a_copy;
    bool deletes_source;

    size_t readers; /* patches that read `old` */
    bool holds_source;
    enum moment removal;
    bool is_made_explicitly; /* a directory that no extraction makes in time */
};

struct item_list {
    struct item **items;
    size_t count;
    size_t capacity;
};

/* Empty when zeroed. */
struct plan {
    struct ota_job *job;
    struct file_system *file_systems;
    size_t file_system_count;
    struct item_list items;    /* depth first */
    struct item_list from_old; /* these two in the order in which they run */
    struct item_list from_new;
    struct item *build_prop;    /* if it is patched: that comes last, and is in neither list */
    struct strings stale_files; /* that a device may hold, though neither build lists them */
};

#define SCOPED_PLAN SCOPED(plan_free) struct plan

void plan_free(struct plan *plan);
struct item *plan_find(const struct plan *plan, const char *path);

static inline bool is_kind(const struct node *node, enum node_kind kind)
{
    return node && node->kind == kind;
}

static inline bool is_patched(const struct item *item)
{
    return item->delivery == DELIVER_FROM_OLD || item->delivery == DELIVER_FROM_NEW;
}

/* The file that a patch reads. */
const struct node *source_node(const struct item *item);
/* Whether the package carries it under a name that extracting its partition's folder finds. */
bool travels_in_folder(const struct item *item);
/* The room in /cache for reading a copy of a file of this size. */
uint64_t cache_for_copy(uint64_t size);

/* The steps of planning, in order. */
/* survey.c: lists the paths, and marks each that differs as DELIVER_WHOLE. */
bool plan_survey(struct plan *plan, struct err *err);
/* sources.c: gives those files a source, and lists them, largest first. */
void plan_choose_sources(struct plan *plan, bool own_path_only);
/* patches.c: makes the patches, and drops each that does not pay. */
bool plan_make_patches(struct plan *plan, struct err *err);
/* order.c: orders the patches, and decides what is deleted and made around them. */
void plan_order(struct plan *plan);
/* space.c */
bool plan_check_final_size(const struct plan *plan, struct err *err);
bool plan_fits_throughout(const struct plan *plan);
bool plan_reserve_cache(const struct plan *plan, struct err *err);

#endif
