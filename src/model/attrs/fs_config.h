/* The rules that give a path its owner, mode, capabilities and label. */
#ifndef OTAFORGE_MODEL_ATTRS_FS_CONFIG_H
#define OTAFORGE_MODEL_ATTRS_FS_CONFIG_H

#include "model/attrs/config_lines.h"
#include "model/attrs/file_contexts.h"
#include "model/release.h"

/* The first row that matches a path decides. */
struct fs_row {
    const char *pattern;
    uint32_t mode;
    uint32_t uid;
    uint32_t gid;
    struct sdk_range range;
    uint64_t capabilities;
};

/* Android's standard tables. Each ends with a row whose pattern is NULL. */
extern const struct fs_row FS_DIRECTORY_ROWS[];
extern const struct fs_row FS_FILE_ROWS[];
/* They come before FS_FILE_ROWS, except for a build that keeps its old bytes. */
extern const struct fs_row FS_CORRECTED_FILE_ROWS[];

struct fs_rows {
    struct fs_row *items;
    size_t count;
    size_t capacity;
    struct prefix_index index;
};

/* Set `release` and zero the rest: that is the standard table, with no labels. */
struct attr_rules {
    struct release release;
    bool keeps_old_bytes;      /* the opposite of build_gets_corrected_bytes */
    struct config_lines exact; /* wins over all else */
    struct fs_rows device_directories;
    struct fs_rows device_files;
    struct file_contexts contexts;
};

#define SCOPED_ATTR_RULES SCOPED(attr_rules_free) struct attr_rules

void attr_rules_free(struct attr_rules *rules);
/* Adds the rows of a device's binary etc/fs_config_dirs or etc/fs_config_files. */
bool fs_rows_parse(struct fs_rows *rows, struct span bytes, struct err *err);

/*
 * `path` is as on the device, less the leading slash. A symlink has the owner and mode of a file,
 * and the label of its real type. There is a label if the rules have contexts. Replaces `attrs`.
 */
void attr_rules_apply(const struct attr_rules *rules, const char *path, enum node_kind kind,
                      struct attrs *attrs);
/*
 * Android's fs_config takes a symlink for a file, so its lists may give one the label of a "--"
 * rule. If `listed` is such a label, this gives the one for a symlink, and otherwise `listed`.
 */
const char *attr_rules_correct_symlink_label(const struct attr_rules *rules, const char *path,
                                             const char *listed);
/*
 * The label that a file-based package gives a symlink whose node has `label`. No image is made for
 * such a package, so it has the corrected label even if the build keeps its old bytes.
 */
const char *attr_rules_packaged_symlink_label(const struct attr_rules *rules, const char *path,
                                              const char *label);

#endif
