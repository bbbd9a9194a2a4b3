#include "cli/board_flags.h"

#include <fnmatch.h>

#include "base/files.h"
#include "model/board.h"
#include "model/partitions/partition_sizes.h"

const struct flag BOARD_FLAGS[] = {
    {0, "scatter", "FILE", "take the partitions' sizes from this MediaTek scatter file"},
    {0, "parameter", "FILE", "take them from this Rockchip parameter file"},
    {0, "misc_images", "DIR", "Rockchip: take misc*.img and pcba_*.img from DIR (rkst/Image)"},
    {0},
};

bool use_partition_table_flags(struct call *call, struct build *build, struct err *err)
{
    const char *scatter = flag_value(call, "scatter");
    const char *parameter = flag_value(call, "parameter");
    bool is_for_packages =
        scatter && str_equal(path_basename(scatter), path_basename(BOARD_OTA_SCATTER_PATH));
    const char *scatter_path = is_for_packages ? BOARD_OTA_SCATTER_PATH : BOARD_SCATTER_PATH;
    if (scatter && !build_use_partition_table(build, scatter_path, scatter, &call->runtime, err))
        return false;
    return !parameter ||
           build_use_partition_table(build, BOARD_PARAMETER_PATH, parameter, &call->runtime, err);
}

static bool is_misc_image(const char *name)
{
    return fnmatch(BOARD_MISC_IMAGES, name, 0) == 0 || fnmatch(BOARD_PCBA_IMAGES, name, 0) == 0;
}

static bool add_misc_images(struct build *build, const char *folder, struct err *err)
{
    const struct board *board = NULL;
    SCOPED_STRINGS names = {0};
    if (!board_of(build, &board, err) || !directory_list(folder, &names, err))
        return false;
    if (board->flash_tool != FLASH_TOOL_ROCKCHIP)
        return err_set(err, "%s: --misc_images needs the setting " BOARD_SETTING "=rockchip",
                       build->origin);
    bool has_any = false;
    for (size_t i = 0; i < names.count; i++) {
        if (!is_misc_image(names.items[i]))
            continue;
        SCOPED_FREE char *host_path = path_join(folder, names.items[i]);
        SCOPED_FREE char *path = path_join(BOARD_COPIED_FOLDER, names.items[i]);
        struct content content = {0};
        if (!content_open_file(&content, host_path, err))
            return false;
        build_put_file(build, path, content)->attrs.mode = 0644;
        has_any = true;
    }
    return has_any ||
           err_set(err, "%s: has no " BOARD_MISC_IMAGES " and no " BOARD_PCBA_IMAGES, folder);
}

bool use_board_flags(struct call *call, struct build *build, struct err *err)
{
    const char *misc_folder = flag_value(call, "misc_images");
    return use_partition_table_flags(call, build, err) &&
           (!misc_folder || add_misc_images(build, misc_folder, err));
}
