#include "input/board_warnings.h"

#include "base/files.h"
#include "model/board.h"
#include "model/board_scripts.h"
#include "model/imported.h"
#include "model/partitions/fs_settings.h"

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

/* An earlier otaforge may have put it into the zip. A stored image is never changed unasked. */
static void warn_of_stored_lz4(const struct build *build, const struct partition *partition,
                               const struct runtime *runtime)
{
    const struct node *image = partition_stored_image(build, partition);
    SCOPED_BUFFER start = {0};
    struct err reported_later;
    if (!image || partition_setting(build, partition, "squashfs_compressor") ||
        !content_load_start(&image->content, KIB, &start, &reported_later) ||
        !squashfs_starts_with_lz4(buffer_span(&start)))
        return;
    report_warning(runtime,
                   "%s: %s is packed with LZ4, which this board's kernel cannot mount; "
                   "add_img_to_target_files makes it again",
                   build->origin, image->path);
}

bool build_warn_of_board(const struct build *build, const struct runtime *runtime, struct err *err)
{
    const struct board *board = NULL;
    if (!board_of(build, &board, err))
        return false;
    /* A ROM has its finished boot image, and was installed with the files that it has. */
    if (props_get(&build->settings, IMPORTED_SETTING))
        return true;
    warn_of_unnamed_rockchip(build, runtime);
    warn_of_required_file(build, board->required_file, runtime);
    bool lacks_lz4 = board->old_kernels_lack_lz4 && build_predates_squashfs_lz4(build);
    for (size_t i = 0; lacks_lz4 && i < build->partitions.count; i++)
        warn_of_stored_lz4(build, &build->partitions.items[i], runtime);
    return true;
}

bool build_warn_of_mounted_type(const struct build *build, const char *what, const char *type,
                                const struct runtime *runtime, struct err *err)
{
    const struct board *board = NULL;
    SCOPED_FREE char *mounted = NULL;
    if (!board_of(build, &board, err))
        return false;
    if (board->flash_tool == FLASH_TOOL_ROCKCHIP &&
        !build_mounted_system_type(build, &mounted, err))
        return false;
    if (mounted && !str_equal(mounted, type))
        report_warning(runtime,
                       "%s: %s has /system as %s, but init mounts mtd@system as %s; the device "
                       "starts from it only if a further mount line has %s",
                       build->origin, what, type, mounted, type);
    return true;
}
