#include "input/lost_directories.h"

#include "base/files.h"
#include "model/attrs/fs_config.h"
#include "tree/tree_limits.h"

/* Real builds have a few dozen. */
#define RESTORED_LIMIT 10000

static bool has_directory_entries(const struct zipfile *zip)
{
    for (size_t i = 0; i < zip->entries.count; i++) {
        const char *name = zip->entries.items[i].name;
        if (str_ends_with(name, "/") || str_ends_with(name, "\\"))
            return true;
    }
    return false;
}

static bool was_a_directory(const struct build *build, const struct config_line *line)
{
    struct attrs as_file = {0};
    struct attrs as_directory = {0};
    attr_rules_apply(build->rules, line->path, NODE_FILE, &as_file);
    attr_rules_apply(build->rules, line->path, NODE_DIRECTORY, &as_directory);
    free(as_file.label);
    free(as_directory.label);
    return line->attrs.mode == as_directory.mode && line->attrs.mode != as_file.mode;
}

/* Whether `path` is a plain name that is still free, in a directory that exists. */
static bool has_room_for(const struct tree *tree, const char *path)
{
    const char *name = path_basename(path);
    if (*name == '\0' || str_equal(name, ".") || str_equal(name, "..") || strstr(path, "//") ||
        str_starts_with(name, " ") || str_ends_with(name, " ") || tree_path_fault(path))
        return false;
    SCOPED_FREE char *parent = path_parent(path);
    return !tree_find(tree, path) && tree_under(tree, parent).top;
}

static bool restore_in_area(struct build *build, const struct area *area, struct err *err)
{
    SCOPED_BUFFER text = {0};
    SCOPED_CONFIG_LINES lines = {0};
    if (!build_read_small_file(build, area->config_path, &text, err))
        return false;
    if (!config_lines_parse(&lines, buffer_span(&text), err))
        return err_wrap(err, "%s: %s", build->origin, area->config_path);

    SCOPED_FREE char *prefix = *area->name ? str_format("%s/", area->name) : str_copy("");
    size_t restored = 0;
    for (size_t i = 0; i < lines.count; i++) {
        const struct config_line *line = &lines.items[i];
        const char *inside = str_after(line->path, prefix);
        SCOPED_FREE char *path = path_join(area->folder, inside ? inside : "");
        if (!has_room_for(&build->tree, path) || !was_a_directory(build, line))
            continue;
        if (++restored > RESTORED_LIMIT)
            return err_set(err, "%s: %s: over the limit of %d directories that the zip lacks",
                           build->origin, area->config_path, RESTORED_LIMIT);
        attrs_assign(&tree_put_directory(&build->tree, path)->attrs, &line->attrs);
    }
    return true;
}

bool restore_lost_directories(struct build *build, const struct zipfile *zip, struct err *err)
{
    if (has_directory_entries(zip))
        return true;
    for (size_t i = 0; i < build->areas.count; i++) {
        const struct area *area = build->areas.items[i];
        bool is_listed = area->config_path && tree_find_file(&build->tree, area->config_path);
        if (is_listed && !restore_in_area(build, area, err))
            return false;
    }
    return true;
}
