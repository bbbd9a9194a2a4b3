#include "input/board_warnings.h"

#include "base/files.h"
#include "model/board.h"
#include "model/board_scripts.h"

/* It is not guessed: devices hold the boot images that this build gave as AOSP's. */
static void warn_of_unnamed_rockchip(const struct build *build, const struct runtime *runtime)
{
    const struct node *script = build_rockchip_script(build);
    if (script && !props_get(&build->settings, BOARD_SETTING))
        report_warning(
            runtime,
            "%s: %s shows a Rockchip tree, but it is taken for AOSP's, so boot lacks the "
            "id that Rockchip's boot loader expects; set " BOARD_SETTING "=rockchip in "
            "misc_info.txt or with --set, or " BOARD_SETTING "=aosp if that is meant",
            build->origin, path_basename(script->path));
}

static void warn_of_required_file(const struct build *build, const char *path,
                                  const struct runtime *runtime)
{
    if (!path || tree_find_file(&build->tree, path))
        return;
    SCOPED_FREE char *remedy =
        build->is_from_product
            ? str_format("put it at the top of that directory, or give --add %s=FILE", path)
            : str_format("add it as %s", path);
    report_warning(runtime,
                   "%s: has no %s, without which a secured recovery refuses the package; %s",
                   build->origin, path_basename(path), remedy);
}

bool build_warn_of_board(const struct build *build, const struct runtime *runtime, struct err *err)
{
    const struct board *board = NULL;
    if (!board_of(build, &board, err))
        return false;
    /* A ROM has its finished boot image, and was installed with the files that it has. */
    if (props_get(&build->settings, "imported_from"))
        return true;
    warn_of_unnamed_rockchip(build, runtime);
    warn_of_required_file(build, board->required_file, runtime);
    return true;
}
