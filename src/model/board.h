/* How vendors' boards differ from AOSP's. Ask here; do not compare a board's name. */
#ifndef OTAFORGE_MODEL_BOARD_H
#define OTAFORGE_MODEL_BOARD_H

#include "model/build.h"

/* The misc_info.txt key that names a row of the table in board.c. */
#define BOARD_SETTING "board_family"

/* Another name under which a vendor's tools know a partition. A list ends with a zeroed one. */
struct partition_alias {
    const char *name; /* as AOSP calls it: "boot", "userdata" */
    const char *alias;
};

/* A file at the top of a product directory. A list ends with a zeroed one. */
struct board_file {
    const char *pattern; /* of its name, with wildcards */
    const char *path;    /* in target-files; a folder, ending in "/", takes every match */
};

/* An entry at the top of a package that the board's recovery reads. A list ends with a zeroed one.
 */
struct packaged_file {
    const char *entry_name;
    const char *path; /* in target-files; without that file there is no entry */
    /* If set, these stand in for the file's bytes. */
    const char *text_in_full;
    const char *text_in_incremental;
};

#define BOARD_BOOT_LOADER_PATH "uboot.bin"
#define BOARD_SCATTER_PATH "OTA/scatter.txt"
#define BOARD_OTA_SCATTER_PATH "OTA/ota_scatter.txt"
#define BOARD_SECURE_VERSION_PATH "OTA/SEC_VER.txt"
#define BOARD_PARAMETER_PATH "OTA/parameter"
/* Finished images that are only passed on to the flash tool. */
#define BOARD_COPIED_FOLDER "OTA/flash"
#define BOARD_MISC_IMAGES "misc*.img"
#define BOARD_PCBA_IMAGES "pcba_*.img"

/* Decides which files `images` writes, and in which form. */
enum flash_tool {
    FLASH_TOOL_FASTBOOT,
    FLASH_TOOL_MEDIATEK,
    FLASH_TOOL_ROCKCHIP,
};

struct board {
    const char *name;
    /* The kernel and the ramdisks get MediaTek's header, and target-files keeps the ramdisks. */
    bool wraps_boot_parts;
    bool boot_id_covers_header;
    bool kernel_may_be_krnl; /* in Rockchip's wrapper, which a boot image must not hold */
    bool recovery_drops_root_res;
    bool needs_kernel;          /* without one, its own tools stop */
    const char *kernel_pattern; /* another name for a product directory's kernel, or NULL */
    const char *required_file;  /* in target-files: its own build fails without it. Or NULL */
    /* Its own tools pack squashfs with gzip, and not with LZ4 as Android's do. */
    bool packs_squashfs_with_gzip;
    /* Its kernels have no LZ4 for squashfs in releases whose own build has none. */
    bool old_kernels_lack_lz4;
    bool recovery_follows_res_symlinks;
    bool boot_name_is_build_version; /* the board name in the boot header, unless one is set */
    /*
     * Its updater finds an eMMC partition by a bare name, as in the fstab row "/boot emmc boot",
     * through write_raw_image, which takes these aliases. NULL where it cannot.
     */
    const struct partition_alias *updater_names;
    const struct board_file *files;
    const struct packaged_file *packaged_files;
    enum flash_tool flash_tool;
};

bool board_named(const char *name, const struct board **board, struct err *err);
/*
 * The board that the settings name. Without that key it is AOSP's, unless the build could only have
 * come from MediaTek's tools: it has BOOT/ramdisk, or its fstab gives /boot a bare eMMC name.
 */
bool board_of(const struct build *build, const struct board **board, struct err *err);

/* Fails if the board needs a kernel, and the build has none and does not say no_kernel. */
bool build_check_has_kernel(const struct build *build, struct err *err);

/* Whether the volume is raw eMMC with a name in place of a device's path. */
bool volume_has_bare_name(const struct volume *volume);
/* The alias for `name`, or `name` itself. */
const char *partition_alias_of(const struct partition_alias *aliases, const char *name);

#endif
