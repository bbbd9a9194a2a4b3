#include "model/attrs/build_attrs.h"

#include "base/files.h"
#include "model/attrs/fs_config.h"
#include "model/format.h"

static const char *const WHOLE_CONTEXTS[] = {
    "META/file_contexts.bin",         "META/file_contexts", "BOOT/RAMDISK/file_contexts",
    "BOOT/RAMDISK/file_contexts.bin", "ROOT/file_contexts", "ROOT/file_contexts.bin",
};

/* From Android 8 on, each partition brings its own part. */
static const char *const SPLIT_CONTEXTS[] = {
    "BOOT/RAMDISK/plat_file_contexts",
    "ROOT/plat_file_contexts",
    "SYSTEM/etc/selinux/plat_file_contexts",
    "SYSTEM_EXT/etc/selinux/system_ext_file_contexts",
    "SYSTEM/system_ext/etc/selinux/system_ext_file_contexts",
    "PRODUCT/etc/selinux/product_file_contexts",
    "SYSTEM/product/etc/selinux/product_file_contexts",
    "BOOT/RAMDISK/nonplat_file_contexts",
    "BOOT/RAMDISK/vendor_file_contexts",
    "ROOT/vendor_file_contexts",
    "VENDOR/etc/selinux/nonplat_file_contexts",
    "VENDOR/etc/selinux/vendor_file_contexts",
    "SYSTEM/vendor/etc/selinux/vendor_file_contexts",
    "ODM/etc/selinux/odm_file_contexts",
};

static const char *const NESTED_ODM_CONTEXTS[] = {
    "VENDOR/odm/etc/selinux/odm_file_contexts",
    "SYSTEM/vendor/odm/etc/selinux/odm_file_contexts",
};

/* In the order in which Android reads them. */
static const char *const FS_CONFIG_HOMES[] = {"SYSTEM", "VENDOR",  "SYSTEM/vendor",
                                              "ODM",    "PRODUCT", "SYSTEM_EXT"};

const struct node *build_file_contexts(const struct build *build)
{
    for (size_t i = 0; i < ARRAY_COUNT(WHOLE_CONTEXTS); i++) {
        const struct node *node = tree_find_file(&build->tree, WHOLE_CONTEXTS[i]);
        if (node)
            return node;
    }
    return NULL;
}

/* Leaves `bytes` empty if there is no such file. */
static bool read_optional(const struct build *build, const char *path, struct buffer *bytes,
                          struct err *err)
{
    return !tree_find_file(&build->tree, path) || build_read_small_file(build, path, bytes, err);
}

static bool add_contexts(struct build *build, const char *path, struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (!read_optional(build, path, &bytes, err))
        return false;
    return file_contexts_parse(&build->rules->contexts, buffer_span(&bytes), err) ||
           err_wrap(err, "%s: %s", build->origin, path);
}

static bool add_device_rows(const struct build *build, const char *home, const char *name,
                            struct fs_rows *rows, struct err *err)
{
    SCOPED_FREE char *path = str_format("%s/etc/%s", home, name);
    SCOPED_BUFFER bytes = {0};
    if (!read_optional(build, path, &bytes, err))
        return false;
    return fs_rows_parse(rows, buffer_span(&bytes), err) ||
           err_wrap(err, "%s: %s", build->origin, path);
}

/* Unlike a partition's part, it cannot be empty: no file would get a label. */
static bool add_whole_contexts(struct build *build, const char *path, struct err *err)
{
    if (!add_contexts(build, path, err))
        return false;
    return build->rules->contexts.count > 0 ||
           err_set(err, "%s: %s has no rules; build or copy it again", build->origin, path);
}

static bool add_fs_config_of(struct build *build, const char *home, struct err *err)
{
    struct attr_rules *rules = build->rules;
    return add_device_rows(build, home, "fs_config_dirs", &rules->device_directories, err) &&
           add_device_rows(build, home, "fs_config_files", &rules->device_files, err);
}

/* A partition such as vendor_dlkm, which the tables above do not name. */
static bool is_further_partition(const struct build *build, const struct partition *partition)
{
    if (build->rules->keeps_old_bytes || !partition_is_updated_file_system(partition))
        return false;
    for (size_t i = 0; i < ARRAY_COUNT(FS_CONFIG_HOMES); i++) {
        if (str_equal(FS_CONFIG_HOMES[i], partition->area->folder))
            return false;
    }
    return true;
}

static bool load_fs_config(struct build *build, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(FS_CONFIG_HOMES); i++) {
        if (!add_fs_config_of(build, FS_CONFIG_HOMES[i], err))
            return false;
    }
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (is_further_partition(build, partition) &&
            !add_fs_config_of(build, partition->area->folder, err))
            return false;
    }
    return true;
}

static bool load_split_contexts(struct build *build, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(SPLIT_CONTEXTS); i++) {
        if (!add_contexts(build, SPLIT_CONTEXTS[i], err))
            return false;
    }
    for (size_t i = 0; i < ARRAY_COUNT(NESTED_ODM_CONTEXTS); i++) {
        if (!build->rules->keeps_old_bytes && !add_contexts(build, NESTED_ODM_CONTEXTS[i], err))
            return false;
    }
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (!is_further_partition(build, partition))
            continue;
        SCOPED_FREE char *path =
            str_format("%s/etc/selinux/%s_file_contexts", partition->area->folder, partition->name);
        if (!add_contexts(build, path, err))
            return false;
    }
    return true;
}

bool build_load_rules(struct build *build, struct err *err)
{
    if (!build->rules)
        build->rules = mem_alloc(1, sizeof *build->rules);
    build->rules->release = build->release;
    build->rules->keeps_old_bytes = !build_gets_corrected_bytes(build);
    if (!load_fs_config(build, err))
        return false;
    if (!release_has(&build->release, FEATURE_LABELS))
        return true;
    const struct node *whole = build_file_contexts(build);
    return whole ? add_whole_contexts(build, whole->path, err) : load_split_contexts(build, err);
}

static bool is_ramdisk(const struct area *area)
{
    return str_ends_with(area->folder, "/RAMDISK");
}

void build_give_standard_attrs(const struct build *build, struct node *node)
{
    SCOPED_FREE char *path = device_path_of(node->path);
    const struct area *area = build_area_of(build, node->path);
    bool as_file = is_ramdisk(area) && str_equal(path, "/") &&
                   !release_has(&build->release, FEATURE_RAMDISK_TOP_IS_DIRECTORY);
    attr_rules_apply(build->rules, path + 1, as_file ? NODE_FILE : node->kind, &node->attrs);
    /* Such a release's filesystem_config cannot record them. */
    if (!release_has(&build->release, FEATURE_LABELS))
        node->attrs.capabilities = 0;

    SCOPED_FREE char *parent_path = path_parent(node->path);
    const struct node *parent = tree_find(&build->tree, parent_path);
    if (!node->attrs.label && parent && parent->attrs.label)
        node->attrs.label = str_copy(parent->attrs.label);
}

static void assign_node(const struct build *build, const struct config_lines *lines,
                        const struct subtree *nodes, struct node *node)
{
    SCOPED_FREE char *path = device_path_of(node->path);
    const struct attrs *listed = config_lines_find(lines, path + 1);
    /* The unnamed line is the top's. mkbootfs also gives it to each path that has no line. */
    if (!listed && (node == nodes->top || is_ramdisk(build_area_of(build, node->path))))
        listed = config_lines_find(lines, "");
    if (!listed) {
        build_give_standard_attrs(build, node);
        return;
    }
    struct attrs attrs = *listed;
    /* A list that otaforge wrote with the mark has a symlink's own label already. */
    if (node->kind == NODE_SYMLINK && !build->rules->keeps_old_bytes &&
        !build_has_format_mark(build))
        attrs.label = (char *)attr_rules_correct_symlink_label(build->rules, path + 1, attrs.label);
    attrs_assign(&node->attrs, &attrs);
}

static bool assign_area(struct build *build, const struct area *area, struct err *err)
{
    struct subtree nodes = tree_under(&build->tree, area->folder);
    if (!nodes.top)
        return true;
    SCOPED_BUFFER text = {0};
    SCOPED_CONFIG_LINES lines = {0};
    bool is_ignored = is_ramdisk(area) && !release_has(&build->release, FEATURE_RAMDISK_CONFIG);
    bool is_listed =
        area->config_path && !is_ignored && tree_find_file(&build->tree, area->config_path);
    if (is_listed && !build_read_small_file(build, area->config_path, &text, err))
        return false;
    if (!config_lines_parse(&lines, buffer_span(&text), err))
        return err_wrap(err, "%s: %s", build->origin, area->config_path);
    if (is_listed && lines.count == 0 && nodes.count > 0)
        return err_set(err, "%s: %s lists no paths; build or copy it again", build->origin,
                       area->config_path);

    assign_node(build, &lines, &nodes, nodes.top);
    for (size_t i = 0; i < nodes.count; i++) {
        if (strpbrk(nodes.nodes[i]->path, "\r\n"))
            return err_set(err, "%s: %s: a name cannot hold a line break; rename it", build->origin,
                           nodes.nodes[i]->path);
        assign_node(build, &lines, &nodes, nodes.nodes[i]);
    }
    return true;
}

bool build_assign_attrs(struct build *build, struct err *err)
{
    for (size_t i = 0; i < build->areas.count; i++) {
        if (!assign_area(build, build->areas.items[i], err))
            return false;
    }
    return true;
}

void build_write_config(struct build *build, const struct area *area)
{
    struct subtree nodes = tree_under(&build->tree, area->folder);
    if (!nodes.top || !area->config_path)
        return;
    bool with_capabilities = release_has(&build->release, FEATURE_LABELS);
    bool unnamed_top = release_has(&build->release, FEATURE_UNNAMED_CONFIG_ROOT);
    SCOPED_BUFFER text = {0};
    config_line_format(&text, unnamed_top ? "" : area->name, &nodes.top->attrs, with_capabilities);
    for (size_t i = 0; i < nodes.count; i++) {
        SCOPED_FREE char *path = device_path_of(nodes.nodes[i]->path);
        config_line_format(&text, path + 1, &nodes.nodes[i]->attrs, with_capabilities);
    }
    tree_put_file(&build->tree, area->config_path, content_of_buffer(&text));
}

void build_update_config(struct build *build, const struct area *area)
{
    if (area->config_path && tree_find_file(&build->tree, area->config_path))
        build_write_config(build, area);
}
