#include "model/board_scripts.h"

#include <fnmatch.h>

#include "base/text.h"

const struct node *build_rockchip_script(const struct build *build)
{
    struct subtree root = tree_under(&build->tree, "BOOT/RAMDISK");
    for (size_t i = 0; i < root.count; i++) {
        if (fnmatch("init.rk*board.rc", subtree_path(&root, root.nodes[i]), FNM_PATHNAME) == 0)
            return root.nodes[i];
    }
    return NULL;
}

/* Leaves `*type` alone unless the script has a line "mount TYPE mtd@system ...". */
static bool read_mounted_type(const struct build *build, const char *script, char **type,
                              struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!build_read_text(build, script, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (const char *line = lines_next(&lines); line; line = lines_next(&lines)) {
        SCOPED_STRINGS words = str_split(line, " \t");
        if (words.count >= 3 && str_equal(words.items[0], "mount") &&
            str_equal(words.items[2], "mtd@system")) {
            *type = str_copy(words.items[1]);
            break;
        }
    }
    return true;
}

/* The board's own script wins over init.rc, which may still have AOSP's line for yaffs2. */
bool build_mounted_system_type(const struct build *build, char **type, struct err *err)
{
    struct subtree root = tree_under(&build->tree, "BOOT/RAMDISK");
    const char *common_script = NULL;
    for (size_t i = 0; i < root.count && !*type; i++) {
        const struct node *node = root.nodes[i];
        const char *name = subtree_path(&root, node);
        if (node->kind != NODE_FILE || fnmatch("init*.rc", name, FNM_PATHNAME) != 0)
            continue;
        if (str_equal(name, "init.rc"))
            common_script = node->path;
        else if (!read_mounted_type(build, node->path, type, err))
            return false;
    }
    return *type || !common_script || read_mounted_type(build, common_script, type, err);
}
