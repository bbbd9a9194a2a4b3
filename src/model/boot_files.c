#include "model/boot_files.h"

#include <inttypes.h>

#include "base/str.h"
#include "image/boot_flags.h"

bool boot_image_describe(struct span image, struct props *parts, struct err *err)
{
    struct boot_image parsed;
    if (!boot_image_parse(image, &parsed, err))
        return false;
    const struct boot_settings *settings = &parsed.settings;
    SCOPED_FREE char *base = str_format("0x%08" PRIx64, settings->base);
    SCOPED_FREE char *page_size = str_format("%u", settings->page_size);
    SCOPED_FREE char *flags = boot_settings_extra_flags(settings);
    if (*settings->cmdline)
        props_set(parts, "cmdline", settings->cmdline);
    if (settings->base != BOOT_DEFAULT_SETTINGS.base)
        props_set(parts, "base", base);
    if (settings->page_size != BOOT_DEFAULT_SETTINGS.page_size)
        props_set(parts, "pagesize", page_size);
    if (*settings->board)
        props_set(parts, "board", settings->board);
    if (*flags)
        props_set(parts, "mkbootimg_args", flags);
    return true;
}
