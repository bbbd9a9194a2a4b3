#include "input/lost_symlinks.h"

#include "base/files.h"
#include "base/name_list.h"
#include "model/attrs/config_lines.h"
#include "model/format.h"

#define LINK_TEXT_LIMIT 200
#define NAMES_SHOWN 5
#define ADVICE "make the zip again from the original tree with \"zip -ry\""

/* Programs that stand behind many links. */
static const char *const MULTI_CALL_PROGRAMS[] = {"SYSTEM/bin/toolbox", "SYSTEM/bin/toybox",
                                                  "SYSTEM/xbin/busybox", "SYSTEM/bin/mksh"};

/* Whether `target`, read as a link at `link`, leads to something in the tree. */
static bool leads_somewhere(const struct tree *tree, const char *link, const char *target)
{
    const char *in_system = str_after(target, "/system/");
    SCOPED_FREE char *path = in_system ? str_copy("SYSTEM") : path_parent(link);
    SCOPED_STRINGS parts = str_split(in_system ? in_system : target, "/");
    for (size_t i = 0; i < parts.count; i++) {
        char *next =
            str_equal(parts.items[i], "..") ? path_parent(path) : path_join(path, parts.items[i]);
        free(path);
        path = next;
    }
    return parts.count > 0 && !str_equal(path, link) && tree_find(tree, path);
}

/* A symlink's permissions, or none at all: what is left of a symlink whose record was damaged. */
static bool has_mode_of_lost_link(const struct content *content)
{
    if (content->kind != CONTENT_ZIP_ENTRY)
        return false;
    return content->entry->unix_mode == 0 || (content->entry->unix_mode & 0777) == 0777;
}

static bool find_link_texts(const struct tree *tree, bool has_symlinks, struct strings *paths,
                            struct err *err)
{
    for (size_t i = 0; i < tree->nodes.count; i++) {
        const struct node *node = tree->nodes.items[i];
        bool among_programs = strstr(node->path, "bin/") || strstr(node->path, "/lib");
        if (node->kind != NODE_FILE || node->content.size > LINK_TEXT_LIMIT || !among_programs)
            continue;
        if (has_symlinks && !has_mode_of_lost_link(&node->content))
            continue;
        SCOPED_BUFFER text = {0};
        if (!content_load(&node->content, &text, err))
            return false;
        if (strlen(buffer_text(&text)) == text.size &&
            leads_somewhere(tree, node->path, buffer_text(&text)))
            strings_add(paths, node->path);
    }
    return true;
}

static bool looks_equal(const struct content *a, const struct content *b)
{
    return a->kind == CONTENT_ZIP_ENTRY && b->kind == CONTENT_ZIP_ENTRY && a->size == b->size &&
           a->entry->crc == b->entry->crc;
}

static void find_copies(const struct tree *tree, struct strings *paths)
{
    for (size_t i = 0; i < ARRAY_COUNT(MULTI_CALL_PROGRAMS); i++) {
        const struct node *program = tree_find_file(tree, MULTI_CALL_PROGRAMS[i]);
        for (size_t j = 0; program && j < tree->nodes.count; j++) {
            const struct node *node = tree->nodes.items[j];
            if (node != program && looks_equal(&node->content, &program->content))
                strings_add(paths, node->path);
        }
    }
}

static bool find_vanished(const struct build *build, struct strings *paths, struct err *err)
{
    const char *config = build_partition(build, "system")->area->config_path;
    SCOPED_BUFFER text = {0};
    SCOPED_CONFIG_LINES lines = {0};
    if (!tree_find_file(&build->tree, config))
        return true;
    if (!build_read_small_file(build, config, &text, err) ||
        !config_lines_parse(&lines, buffer_span(&text), err))
        return false;
    for (size_t i = 0; i < lines.count; i++) {
        const char *name = str_after(lines.items[i].path, "system/");
        SCOPED_FREE char *path = path_join("SYSTEM", name ? name : "");
        if (strstr(path, "bin/") && !str_ends_with(path, " ") && !tree_find(&build->tree, path))
            strings_add(paths, path);
    }
    return true;
}

/* Then no zip program has lost anything: the ROM or the product directory had those files. */
static bool is_as_otaforge_wrote_it(const struct build *build)
{
    const struct content *props = &tree_find_file(&build->tree, "SYSTEM/build.prop")->content;
    return build_has_format_mark(build) && props->kind == CONTENT_ZIP_ENTRY &&
           props->entry->has_fixed_date;
}

bool check_for_lost_symlinks(const struct build *build, const struct runtime *runtime,
                             struct err *err)
{
    const struct tree *tree = &build->tree;
    bool has_symlinks = false;
    for (size_t i = 0; i < tree->nodes.count; i++)
        has_symlinks = has_symlinks || tree->nodes.items[i]->kind == NODE_SYMLINK;
    SCOPED_STRINGS paths = {0};
    if (!find_link_texts(tree, has_symlinks, &paths, err))
        return false;
    bool became_texts = paths.count > 0;
    if (!became_texts && !has_symlinks) {
        find_copies(tree, &paths);
        if (!find_vanished(build, &paths, err))
            return false;
    }
    SCOPED_FREE char *names = name_list_format(&paths, NAMES_SHOWN);
    if (became_texts && !has_symlinks && is_as_otaforge_wrote_it(build)) {
        report_warning(runtime,
                       "%s: these look like symlinks that became text files before the zip was "
                       "made, and devices get them as such: %s",
                       build->origin, names);
        return true;
    }
    if (became_texts)
        return err_set(err, "%s: symlinks have become text files: %s; " ADVICE, build->origin,
                       names);
    if (paths.count > 0)
        report_warning(runtime, "%s has no symlinks; these seem copied or dropped: %s; " ADVICE,
                       build->origin, names);
    return true;
}
