#include "model/board.h"

#include "base/str.h"
#include "image/boot/rockchip.h"
#include "model/boot/boot_form.h"
#include "model/imported.h"

static const struct partition_alias MEDIATEK_UPDATER_NAMES[] = {{"boot", "bootimg"}, {0}};

static const struct board_file MEDIATEK_FILES[] = {
    {"uboot.bin", BOARD_BOOT_LOADER_PATH},
    {"uboot_*.bin", BOARD_BOOT_LOADER_PATH},
    {"lk.bin", BOARD_BOOT_LOADER_PATH},
    {"SEC_VER.txt", BOARD_SECURE_VERSION_PATH},
    {"*_Android_scatter*.txt", BOARD_SCATTER_PATH},
    {"scatter.txt", BOARD_SCATTER_PATH},
    {"ota_scatter.txt", BOARD_OTA_SCATTER_PATH},
    {0},
};

static const struct packaged_file MEDIATEK_PACKAGED_FILES[] = {
    {"SEC_VER.txt", BOARD_SECURE_VERSION_PATH, NULL, NULL},
    {"scatter.txt", BOARD_OTA_SCATTER_PATH, NULL, NULL},
    {"type.txt", BOARD_OTA_SCATTER_PATH, "1", "0"},
    {0},
};

static const struct board_file ROCKCHIP_FILES[] = {
    {"parameter", BOARD_PARAMETER_PATH},          {"parameter.txt", BOARD_PARAMETER_PATH},
    {BOARD_MISC_IMAGES, BOARD_COPIED_FOLDER "/"}, {BOARD_PCBA_IMAGES, BOARD_COPIED_FOLDER "/"},
    {"resource.img", BOARD_COPIED_FOLDER "/"},    {0},
};

static const struct board BOARDS[] = {
    {
        .name = "aosp",
    },
    {
        .name = "mediatek",
        .wraps_boot_parts = true,
        .recovery_drops_root_res = true,
        .kernel_pattern = "kernel_*.bin",
        .required_file = BOARD_SECURE_VERSION_PATH,
        .old_kernels_lack_lz4 = true,
        .recovery_follows_res_symlinks = true,
        .boot_name_is_build_version = true,
        .updater_names = MEDIATEK_UPDATER_NAMES,
        .files = MEDIATEK_FILES,
        .packaged_files = MEDIATEK_PACKAGED_FILES,
        .flash_tool = FLASH_TOOL_MEDIATEK,
    },
    {
        .name = "mediatek-unwrapped",
        .recovery_drops_root_res = true,
        .kernel_pattern = "kernel_*.bin",
        .required_file = BOARD_SECURE_VERSION_PATH,
        .old_kernels_lack_lz4 = true,
        .recovery_follows_res_symlinks = true,
        .boot_name_is_build_version = true,
        .updater_names = MEDIATEK_UPDATER_NAMES,
        .files = MEDIATEK_FILES,
        .packaged_files = MEDIATEK_PACKAGED_FILES,
        .flash_tool = FLASH_TOOL_MEDIATEK,
    },
    {
        .name = "rockchip",
        .boot_id_covers_header = true,
        .kernel_may_be_krnl = true,
        .recovery_drops_root_res = true,
        .needs_kernel = true,
        .packs_squashfs_with_gzip = true,
        .old_kernels_lack_lz4 = true,
        .files = ROCKCHIP_FILES,
        .flash_tool = FLASH_TOOL_ROCKCHIP,
    },
};

bool board_named(const char *name, const struct board **board, struct err *err)
{
    SCOPED_STRINGS names = {0};
    for (size_t i = 0; i < ARRAY_COUNT(BOARDS); i++) {
        *board = &BOARDS[i];
        if (str_equal(BOARDS[i].name, name))
            return true;
        strings_add(&names, BOARDS[i].name);
    }
    SCOPED_FREE char *known = strings_join(&names, ", ");
    return err_set(err, BOARD_SETTING " is \"%s\", which is none of: %s", name, known);
}

bool volume_has_bare_name(const struct volume *volume)
{
    return str_equal(volume->fs_type, "emmc") && !strchr(volume->device, '/');
}

static const char *evident_board(const struct build *build)
{
    if (tree_find_file(&build->tree, "BOOT/ramdisk"))
        return "mediatek";
    const struct volume *boot = fstab_find(&build->fstab, "/boot");
    return boot && volume_has_bare_name(boot) ? "mediatek-unwrapped" : "aosp";
}

bool board_of(const struct build *build, const struct board **board, struct err *err)
{
    const char *name = props_get(&build->settings, BOARD_SETTING);
    return board_named(name ? name : evident_board(build), board, err) ||
           err_wrap(err, "%s", build->origin);
}

/* A boot.img in Rockchip's wrapper is only a ramdisk. */
static bool has_whole_boot_image(const struct build *build)
{
    const struct node *image = build_finished_boot_image(build, "boot");
    SCOPED_BUFFER start = {0};
    struct err reported_later;
    return image && !(content_load_start(&image->content, KIB, &start, &reported_later) &&
                      rockchip_has_tag(buffer_span(&start), ROCKCHIP_KERNEL_TAG));
}

bool build_check_has_kernel(const struct build *build, struct err *err)
{
    const struct board *board = NULL;
    if (!board_of(build, &board, err))
        return false;
    /* A ROM that has no boot image leaves that partition alone. */
    if (!board->needs_kernel || props_is_true(&build->settings, "no_kernel") ||
        props_get(&build->settings, IMPORTED_SETTING) ||
        tree_find_file(&build->tree, "BOOT/kernel") || has_whole_boot_image(build))
        return true;
    return err_set(err,
                   "%s: has no kernel, so its boot and recovery images cannot be made; %s, or give "
                   "--set no_kernel=true to go without them",
                   build->origin,
                   build->is_from_product ? "name it with --kernel FILE" : "add BOOT/kernel");
}

const char *partition_alias_of(const struct partition_alias *aliases, const char *name)
{
    for (; aliases && aliases->name; aliases++) {
        if (str_equal(aliases->name, name))
            return aliases->alias;
    }
    return name;
}
