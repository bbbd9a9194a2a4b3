#include "base/files.h"
#include "base/text.h"
#include "cli/rule_flags.h"
#include "image/boot/cpio.h"
#include "tree/tree_host.h"

static const struct flag FLAGS[] = {
    {'f', "file", "FILE", "take modes from this filesystem_config, not from the standard table"},
    {'d', "product_out", "DIR",
     "apply the device's own etc/fs_config_dirs and _files; DIR is system/"},
    {0, "sdk", "LEVEL", "use this release's table (default: by DIR's build.prop, else 25)"},
    {0},
};

struct modes {
    struct attr_rules rules;
    const char *list_path; /* NULL without -f */
    struct config_lines list;
};

static void modes_free(struct modes *modes)
{
    attr_rules_free(&modes->rules);
    config_lines_free(&modes->list);
}

static bool modes_load(struct call *call, struct modes *modes, struct err *err)
{
    modes->list_path = flag_value(call, "file");
    if (!modes->list_path)
        return attr_rules_of_flags(call, &modes->rules, err);
    SCOPED_BUFFER text = {0};
    return text_read_file(modes->list_path, &text, err) &&
           (config_lines_parse(&modes->list, buffer_span(&text), err) ||
            err_wrap(err, "%s", modes->list_path));
}

static bool mode_of(const struct modes *modes, const char *path, enum node_kind kind,
                    uint32_t *mode, struct err *err)
{
    if (!modes->list_path) {
        struct attrs attrs = {0};
        attr_rules_apply(&modes->rules, path, kind, &attrs);
        *mode = attrs.mode;
        return true;
    }
    const struct attrs *listed = config_lines_find(&modes->list, path);
    if (!listed)
        listed = config_lines_find(&modes->list, "");
    if (!listed)
        return err_set(err,
                       "%s: there is no line for %s, and no line without a name to fall back on",
                       modes->list_path, path);
    *mode = listed->mode;
    return true;
}

static bool add_directory(struct cpio_writer *writer, const struct modes *modes,
                          const char *argument, struct err *err)
{
    size_t length = strcspn(argument, "=");
    SCOPED_FREE char *directory = str_of_span(span_of(argument, length));
    const char *prefix = argument[length] ? argument + length + 1 : "";
    SCOPED_TREE tree = {0};
    if (!tree_add_host_directory(&tree, "", directory, err))
        return false;
    struct subtree all = tree_under(&tree, "");
    for (size_t i = 0; i < all.count; i++) {
        struct node *node = all.nodes[i];
        SCOPED_FREE char *path = path_join(prefix, node->path);
        if (!mode_of(modes, path, node->kind, &node->attrs.mode, err))
            return false;
    }
    return cpio_add_tree(writer, &all, prefix, err);
}

static bool run(struct call *call, struct err *err)
{
    SCOPED(modes_free) struct modes modes = {0};
    SCOPED_CPIO_WRITER writer = {0};
    if (!modes_load(call, &modes, err))
        return false;
    for (size_t i = 0; i < call->args.count; i++) {
        if (!add_directory(&writer, &modes, call->args.items[i], err))
            return false;
    }
    bool is_directory = release_has(&modes.rules.release, FEATURE_RAMDISK_TOP_IS_DIRECTORY);
    uint32_t mode = 0;
    if (!mode_of(&modes, CPIO_TRAILER_NAME, is_directory ? NODE_DIRECTORY : NODE_FILE, &mode, err))
        return false;
    cpio_finish(&writer, mode);
    return write_stdout_data(buffer_span(&writer.archive), err);
}

const struct command command_mkbootfs = {
    .name = "mkbootfs",
    .aosp_name = "mkbootfs",
    .summary = "print directories as the cpio archive of a ramdisk",
    .arguments = "DIR[=PREFIX]...",
    .details = "As in Android, names that start with \".\" or are \"root\" are left out.",
    .example = "otaforge mkbootfs root | otaforge minigzip > ramdisk.img",
    .flags = {FLAGS},
    .min_args = 1,
    .max_args = ANY_NUMBER,
    .run = run,
};
