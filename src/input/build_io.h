/* Reading a build from a product directory or from target-files, zipped or not. */
#ifndef OTAFORGE_INPUT_BUILD_IO_H
#define OTAFORGE_INPUT_BUILD_IO_H

#include "base/str.h"
#include "model/build.h"

/* Names the partitions whose finished images differed from their product directory's files. */
#define STALE_IMAGES_SETTING "otaforge_stale_images"

/* What the command line says of a product directory. NULL means "look in the usual place". */
struct product_options {
    const char *kernel;
    const char *second;
    const char *updater;
    const char *apkcerts;
    const char *android_info;
    const char *misc_info;
    const char *file_contexts;
    const char *fs_config; /* lines of filesystem_config that override the standard table */
    const char *cmdline;
    const char *base;
    const char *pagesize;
    const char *board;
    const char *ota_keys;
    bool names_partition_table; /* so the directory's own gives no sizes */
    struct strings radio_images;
    struct strings extras; /* "PATH/IN/ZIP=FILE" */
};

struct build_options {
    struct props settings; /* override misc_info.txt */
    struct product_options product;
};

#define SCOPED_BUILD_OPTIONS SCOPED(build_options_free) struct build_options

void build_options_free(struct build_options *options);

/* False for a file, and for an unzipped target-files directory. */
bool is_product_directory(const char *path);
/* Takes any form. `options` may be NULL. Free `build` even after a failure. */
bool build_open(struct build *build, const char *path, const struct build_options *options,
                const struct runtime *runtime, struct err *err);
/* `zip` must outlive the build. */
bool build_read_target_files(struct build *build, const struct zipfile *zip,
                             const struct build_options *options, struct err *err);
bool build_read_product(struct build *build, const char *directory,
                        const struct build_options *options, const struct runtime *runtime,
                        struct err *err);
/*
 * The last step of every reader, once `origin` and `tree` are filled: parses the properties,
 * settings and fstab, and gives each node its metadata from META/, else by the release's rules.
 */
bool build_interpret(struct build *build, const struct props *overrides, struct err *err);
/*
 * Its first half, up to the list of partitions, for a reader that needs that list to find the rest
 * of the tree. It may be called again.
 */
bool build_describe(struct build *build, const struct props *overrides, struct err *err);

#endif
