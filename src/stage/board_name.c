#include "stage/board_name.h"

#include <fnmatch.h>

#include "image/boot/boot.h"
#include "stage/build_info.h"

#define SETTING "kernel_board"
#define DATE_AND_TIME "[0-9][0-9][0-9][0-9][0-9][0-9][0-9][0-9].[0-9][0-9][0-9][0-9][0-9][0-9]"

/* The part of an engineer's build number that follows "eng.USER.". A user's name may have dots. */
static const char *without_user(struct staging *staging, const char *number)
{
    const char *rest = str_after(number, "eng.");
    if (!rest)
        return number;
    const char *user = variable_or(&staging->variables, "BUILD_USERNAME", "");
    const char *after_user = str_after(rest, user);
    if (after_user && *after_user == '.')
        return after_user + 1;
    for (const char *dot = strchr(number, '.'); dot; dot = strchr(dot + 1, '.')) {
        if (fnmatch(DATE_AND_TIME, dot + 1, 0) == 0)
            return dot + 1;
    }
    const char *dot = strchr(rest, '.');
    return dot ? dot + 1 : rest;
}

static bool continues_utf8_character(char byte)
{
    return ((uint8_t)byte & 0xC0) == 0x80;
}

static char *cut_to_fit(const struct staging *staging, const char *version)
{
    if (strlen(version) <= BOOT_BOARD_LIMIT)
        return str_copy(version);
    size_t length = BOOT_BOARD_LIMIT;
    while (length > 0 && continues_utf8_character(version[length]))
        length--;
    char *name = str_of_span(span_of(version, length));
    report_warning(staging->runtime,
                   "the boot header's board name has at most %d bytes, so \"%s\" is cut to \"%s\"; "
                   "set a shorter CUSTOM_BUILD_VERNO",
                   BOOT_BOARD_LIMIT, version, name);
    return name;
}

void stage_board_name(struct staging *staging, struct settings_file *settings)
{
    struct product_file *variables = &staging->variables;
    if (!staging->board->boot_name_is_build_version || variable_or(variables, "BOARD_NAME", NULL))
        return;
    const char *version = variable_or(variables, "CUSTOM_BUILD_VERNO", NULL);
    if (!version && settings_file_has(settings, SETTING))
        return;
    SCOPED_FREE char *number = build_number(staging);
    SCOPED_FREE char *name = cut_to_fit(staging, version ? version : without_user(staging, number));
    settings_file_set_for_this_run(settings, SETTING, name);
}
