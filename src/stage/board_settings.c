#include "stage/board_settings.h"

#include <inttypes.h>

#include "base/files.h"
#include "base/text.h"
#include "stage/board_files.h"
#include "stage/board_name.h"
#include "stage/build_info.h"

#define SETTINGS_PATH "misc_info.txt"

static const struct {
    const char *variable;
    const char *key;
    enum {
        AS_TEXT,
        AS_SIZE,
        AS_INPUT
    } form;
} SETTINGS[] = {
    {"BOARD_FAMILY", BOARD_SETTING, AS_TEXT},
    {"RECOVERY_API_VERSION", "recovery_api_version", AS_TEXT},
    {"RECOVERY_FSTAB_VERSION", "fstab_version", AS_TEXT},
    {"BOARD_FLASH_BLOCK_SIZE", "blocksize", AS_SIZE},
    {"BOARD_BOOTIMAGE_PARTITION_SIZE", "boot_size", AS_SIZE},
    {"BOARD_RECOVERYIMAGE_PARTITION_SIZE", "recovery_size", AS_SIZE},
    {"BOARD_SYSTEMIMAGE_PARTITION_SIZE", "system_size", AS_SIZE},
    {"BOARD_USERDATAIMAGE_PARTITION_SIZE", "userdata_size", AS_SIZE},
    {"BOARD_CACHEIMAGE_PARTITION_SIZE", "cache_size", AS_SIZE},
    {"BOARD_VENDORIMAGE_PARTITION_SIZE", "vendor_size", AS_SIZE},
    {"BOARD_SECROIMAGE_PARTITION_SIZE", "secro_size", AS_SIZE},
    {"BOARD_SYSTEMIMAGE_FILE_SYSTEM_TYPE", "system_fs_type", AS_TEXT},
    {"BOARD_USERDATAIMAGE_FILE_SYSTEM_TYPE", "userdata_fs_type", AS_TEXT},
    {"BOARD_CACHEIMAGE_FILE_SYSTEM_TYPE", "cache_fs_type", AS_TEXT},
    {"BOARD_VENDORIMAGE_FILE_SYSTEM_TYPE", "vendor_fs_type", AS_TEXT},
    {"BOARD_KERNEL_CMDLINE", "kernel_cmdline", AS_TEXT},
    {"BOARD_KERNEL_BASE", "kernel_base", AS_TEXT},
    {"BOARD_KERNEL_PAGESIZE", "kernel_pagesize", AS_SIZE},
    {"BOARD_NAME", "kernel_board", AS_TEXT},
    {"BOARD_MKBOOTIMG_ARGS", "mkbootimg_args", AS_TEXT},
    {"TARGET_BOOTIMAGE_USE_EXT2", "bootimage_use_ext2", AS_TEXT},
    {"TARGET_NO_KERNEL", "no_kernel", AS_TEXT},
    {"TARGET_NO_RECOVERY", "no_recovery", AS_TEXT},
    {"TARGET_RELEASETOOLS_EXTENSIONS", "tool_extensions", AS_INPUT},
    {"PRODUCT_DEFAULT_DEV_CERTIFICATE", "default_system_dev_certificate", AS_INPUT},
    {"PRODUCT_EXTRA_RECOVERY_KEYS", "extra_recovery_keys", AS_INPUT},
};

static char *inputs_named_by(struct staging *staging, const char *variable)
{
    SCOPED_STRINGS words = variable_words(&staging->variables, variable);
    SCOPED_STRINGS paths = {0};
    for (size_t i = 0; i < words.count; i++)
        strings_add(&paths, staging_input(staging, words.items[i]));
    return strings_join(&paths, " ");
}

static bool add_plain_settings(struct staging *staging, struct props *settings, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(SETTINGS); i++) {
        const char *variable = SETTINGS[i].variable;
        const char *value = variable_or(&staging->variables, variable, NULL);
        if (!value)
            continue;
        uint64_t size = 0;
        if (SETTINGS[i].form == AS_SIZE && !str_to_size(value, &size))
            return err_set(err, "%s is \"%s\", which is not a size", variable, value);
        SCOPED_FREE char *text = SETTINGS[i].form == AS_SIZE    ? str_format("%" PRIu64, size)
                                 : SETTINGS[i].form == AS_INPUT ? inputs_named_by(staging, variable)
                                                                : str_copy(value);
        props_set(settings, SETTINGS[i].key, text);
    }
    return true;
}

static void add_file_system_settings(struct product_file *variables, struct props *settings)
{
    for (int version = 4; version >= 2; version--) {
        SCOPED_FREE char *variable = str_format("TARGET_USERIMAGES_USE_EXT%d", version);
        SCOPED_FREE char *type = str_format("ext%d", version);
        if (variable_is_true(variables, variable))
            props_set(settings, "fs_type", type);
    }
    bool is_raw = variable_is_true(variables, "TARGET_USERIMAGES_SPARSE_EXT_DISABLED");
    if (props_get(settings, "fs_type"))
        props_set(settings, "extfs_sparse_flag", is_raw ? "" : "-s");

    const char *page_size = variable_or(variables, "BOARD_NAND_PAGE_SIZE", NULL);
    const char *spare_size = variable_or(variables, "BOARD_NAND_SPARE_SIZE", NULL);
    SCOPED_FREE char *flags =
        str_format("-c %s -s %s", page_size ? page_size : "2048", spare_size ? spare_size : "64");
    if (page_size || spare_size)
        props_set(settings, "mkyaffs2_extra_flags", flags);
}

static bool choose_board_and_release(struct staging *staging, const struct props *settings,
                                     struct err *err)
{
    const char *level = variable_or(&staging->variables, "PLATFORM_SDK_VERSION", "");
    uint64_t sdk = 0;
    if (!str_to_number(level, 10, &sdk) || sdk > INT32_MAX)
        return err_set(err, "PLATFORM_SDK_VERSION must be set to a number, such as 19");
    const char *name = props_get(settings, BOARD_SETTING);
    return release_for_sdk(&staging->release, (int)sdk, settings, err) &&
           board_named(name ? name : "aosp", &staging->board, err);
}

/* Adds the variables' settings to `file`, and chooses the board by all that it then has. */
static bool add_given_settings(struct staging *staging, struct settings_file *file, struct err *err)
{
    SCOPED_PROPS given = {0};
    if (!add_plain_settings(staging, &given, err))
        return false;
    add_file_system_settings(&staging->variables, &given);

    const struct node *copied = tree_find_file(&staging->files, SETTINGS_PATH);
    SCOPED_FREE char *path =
        copied ? str_copy(copied->content.path) : path_join(staging->directory, SETTINGS_PATH);
    if (!settings_file_read(file, path, err))
        return false;
    for (size_t i = 0; i < given.count; i++)
        settings_file_set(file, given.items[i].key, given.items[i].value);
    SCOPED_BUFFER text = {0};
    SCOPED_PROPS all = {0};
    settings_file_format(file, &text);
    if (!props_parse(&all, buffer_span(&text), PROPS_SETTINGS, err))
        return err_wrap(err, "%s", path);
    return choose_board_and_release(staging, &all, err);
}

static void add_default_hooks(struct staging *staging, struct settings_file *file)
{
    SCOPED_FREE char *common = staging_device_path(staging, "../common");
    SCOPED_FREE char *folder = staging_resolve(staging, common);
    SCOPED_FREE char *hooks = path_join(folder, "releasetools.py");
    if (settings_file_has(file, "tool_extensions") || !file_exists(hooks))
        return;
    report_step(staging->runtime, "Packages will run the hooks in %s", hooks);
    settings_file_set_for_this_run(file, "tool_extensions", folder);
}

/* Blanks separate the keys of a list, so no path in it may have one. */
static void warn_of_blanks_in_keys(struct staging *staging, const char *variable)
{
    SCOPED_STRINGS keys = variable_words(&staging->variables, variable);
    for (size_t i = 0; i < keys.count; i++) {
        SCOPED_FREE char *path = staging_resolve(staging, keys.items[i]);
        if (strpbrk(path, " \t"))
            report_warning(staging->runtime,
                           "%s: sign-target-files will not find \"%s\"; run stage from a folder "
                           "where that path has no blanks",
                           variable, path);
    }
}

static void add_packaging_settings(struct staging *staging, struct settings_file *file)
{
    SCOPED_FREE char *ota_keys = inputs_named_by(staging, "PRODUCT_OTA_PUBLIC_KEYS");
    if (*ota_keys)
        settings_file_set_for_this_run(file, "ota_public_keys", ota_keys);
    warn_of_blanks_in_keys(staging, "PRODUCT_OTA_PUBLIC_KEYS");
    warn_of_blanks_in_keys(staging, "PRODUCT_EXTRA_RECOVERY_KEYS");
    if (build_is_debug(staging))
        settings_file_set_for_this_run(file, "product_name_suffix", "_debug");
    add_default_hooks(staging, file);
}

static bool stage_android_info(struct staging *staging, struct err *err)
{
    const char *source = staging_input_of(staging, "TARGET_BOARD_INFO_FILE", "board-info.txt");
    const char *board = variable_or(&staging->variables, "TARGET_BOOTLOADER_BOARD_NAME", NULL);
    SCOPED_BUFFER text = {0};
    if (source && !text_read_file(source, &text, err))
        return false;
    if (!source && board)
        buffer_printf(&text, "board=%s\n", board);
    return text.size == 0 || tree_find(&staging->files, "android-info.txt") ||
           staging_add(staging, "android-info.txt", &text, err);
}

bool stage_board_settings(struct staging *staging, struct err *err)
{
    SCOPED_SETTINGS_FILE file = {0};
    if (!add_given_settings(staging, &file, err) || !stage_android_info(staging, err) ||
        !stage_board_files(staging, &file, err))
        return false;
    stage_board_name(staging, &file);
    add_packaging_settings(staging, &file);
    if (!file.is_changed)
        return true;
    SCOPED_BUFFER text = {0};
    settings_file_format(&file, &text);
    if (tree_find_file(&staging->files, SETTINGS_PATH))
        tree_remove(&staging->files, SETTINGS_PATH);
    return staging_add(staging, SETTINGS_PATH, &text, err);
}
