/*
 * One Android build. Every form of input is read into this, and nothing after the reader knows
 * which form it was. Its tree has the layout of a target-files zip ("SYSTEM/bin/sh").
 */
#ifndef OTAFORGE_MODEL_BUILD_H
#define OTAFORGE_MODEL_BUILD_H

#include "base/runtime.h"
#include "model/fstab.h"
#include "model/partitions/partitions.h"
#include "model/release.h"
#include "tree/tree.h"

/* Something that a reader opened and that contents borrow from. */
struct resource {
    void *object;
    void (*release)(void *object);
};

/* Empty when zeroed. It must not move once it is read. */
struct build {
    char *origin; /* the path that the user gave, for messages */
    struct tree tree;
    struct props settings; /* META/misc_info.txt, then --set */
    struct props props;    /* SYSTEM/build.prop */
    struct fstab fstab;    /* recovery's; empty if it has none */
    struct release release;
    LIST(struct partition) partitions;
    LIST(struct area *) areas;   /* those of the file systems, then the root and the ramdisks */
    struct attr_rules *rules;    /* give new nodes their metadata */
    bool is_from_product;        /* `origin` is a product directory */
    bool is_trusted;             /* --trust_input was given: see trust.h */
    struct props given_settings; /* by --set */
    bool is_unassembled_product; /* it lacks what the makefiles add to a target-files zip */
    bool has_empty_misc_info;
    bool has_made_recovery_patch; /* made in this run, so devices may hold another */
    LIST(struct resource) resources;
};

#define SCOPED_BUILD SCOPED(build_free) struct build

void build_free(struct build *build);
/* Has `release(object)` called when the build is freed, after its tree. */
void build_keep(struct build *build, void *object, void (*release)(void *object));

/* Errors of these name the build and the file. */
bool build_read_file(const struct build *build, const char *path, struct buffer *bytes,
                     struct err *err);
/* For a file that is parsed: it may be as large as a text. */
bool build_read_small_file(const struct build *build, const char *path, struct buffer *bytes,
                           struct err *err);
/* Decodes it as text_decode does. */
bool build_read_text(const struct build *build, const char *path, struct buffer *text,
                     struct err *err);
bool build_require_prop(const struct build *build, const char *key, const char **value,
                        struct err *err);
/* Also requires a type that volume_medium knows. */
bool build_require_volume(const struct build *build, const char *mount_point,
                          const struct volume **volume, struct err *err);
/* A size from the settings, such as "boot_size"; 0 if it is not set. */
bool build_get_size(const struct build *build, const char *key, uint64_t *size, struct err *err);

/*
 * Adds or replaces a file. A new one in an area, and its new parents, get the release's standard
 * metadata and their lines in that area's filesystem_config.
 */
struct node *build_put_file(struct build *build, const char *path, struct content content);
/* Removes a node and all below it, with their lines in filesystem_config. */
void build_remove(struct build *build, const char *path);
/* Changes `settings` and META/misc_info.txt together. */
void build_set_setting(struct build *build, const char *key, const char *value);
/* Brings META/misc_info.txt up to date after `settings` was changed directly. */
void build_write_settings(struct build *build);

#endif
