#include "input/empty_texts.h"

#include <fnmatch.h>

#include "base/files.h"
#include "base/text.h"
#include "model/board.h"
#include "model/boot/boot_form.h"
#include "model/imported.h"

/* A larger file is not read to see whether it has only comments. */
#define EMPTY_SIZE_LIMIT (64 * KIB)

static const struct {
    const char *pattern;
    const char *effect;
} TEXTS[] = {
    {"*RAMDISK*/etc/recovery.fstab", "recovery knows no partition"},
    {"*/plat_file_contexts", WITHOUT_LABELS},
    {"OTA/android-info.txt", "fastboot checks neither the board nor its bootloader"},
    {ROM_CHECKS_PATH, "packages lack the checks of the ROM that it was imported from"},
    {ROM_FSTAB_PATH, "packages may write to other devices than the ROM did"},
    {BOARD_SCATTER_PATH, "it gives no partition a size"},
    {BOARD_PARAMETER_PATH, "it gives no partition a size"},
};

/* An empty cmdline or board is a value. */
static const char *const HEADER_NUMBERS[] = {"base", "pagesize", "*_offset", "*addr"};

static bool is_header_number(const char *path)
{
    for (size_t i = 0; i < BOOT_FOLDER_COUNT; i++) {
        const char *name = str_after(path, BOOT_FOLDERS[i].path);
        for (size_t j = 0; name && *name == '/' && j < ARRAY_COUNT(HEADER_NUMBERS); j++) {
            if (fnmatch(HEADER_NUMBERS[j], name + 1, FNM_PATHNAME) == 0)
                return true;
        }
    }
    return false;
}

/* NULL for a file that may well be empty. */
static const char *effect_if_empty(const struct build *build, const char *path)
{
    for (size_t i = 0; i < ARRAY_COUNT(TEXTS); i++) {
        if (fnmatch(TEXTS[i].pattern, path, 0) == 0)
            return TEXTS[i].effect;
    }
    /* In a product directory, only a flag gives these, and an empty flag asks for the default. */
    if (!build->is_unassembled_product && is_header_number(path))
        return "a boot image that is made from its folder gets the default value";
    return NULL;
}

static void warn_if_empty(const char *name, struct span raw, const char *effect,
                          const struct runtime *runtime)
{
    if (text_is_empty(raw))
        report_warning(runtime, "%s is empty, so %s", name, effect);
}

void warn_if_file_is_empty(const char *path, const char *effect, const struct runtime *runtime)
{
    /* A pipe can be read only once, and must not even be opened. */
    struct stat status;
    SCOPED_BUFFER raw = {0};
    struct err unreadable;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
        file_read(path, EMPTY_SIZE_LIMIT, &raw, &unreadable))
        warn_if_empty(path, buffer_span(&raw), effect, runtime);
}

bool warn_of_empty_texts(const struct build *build, const struct runtime *runtime, struct err *err)
{
    if (build->has_empty_misc_info)
        report_warning(runtime, "%s: META/misc_info.txt is empty, so " WITHOUT_SETTINGS,
                       build->origin);
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        const struct node *node = build->tree.nodes.items[i];
        if (node->kind != NODE_FILE || node->content.size > EMPTY_SIZE_LIMIT)
            continue;
        const char *effect = effect_if_empty(build, node->path);
        if (!effect)
            continue;
        SCOPED_BUFFER raw = {0};
        if (!content_load(&node->content, &raw, err))
            return false;
        SCOPED_FREE char *name = str_format("%s: %s", build->origin, node->path);
        warn_if_empty(name, buffer_span(&raw), effect, runtime);
    }
    return true;
}
