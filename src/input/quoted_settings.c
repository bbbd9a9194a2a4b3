#include "input/quoted_settings.h"

#include <strings.h>

#include "model/known_names.h"

/* The first quote is closed by the last byte, and by no other. */
static bool is_quoted(const char *value)
{
    if (*value != '"' && *value != '\'')
        return false;
    const char *closing = strchr(value + 1, *value);
    return closing && closing[1] == '\0';
}

/* Sizes and switches are read without their quotes. */
static bool is_size_or_switch(const struct prop *setting)
{
    static const char *const SWITCHES[] = {"true", "yes", "1", "false", "no", "0"};
    SCOPED_FREE char *inside = str_of_span(span_of(setting->value + 1, strlen(setting->value) - 2));
    for (size_t i = 0; i < ARRAY_COUNT(SWITCHES); i++) {
        if (strcasecmp(inside, SWITCHES[i]) == 0)
            return true;
    }
    return str_ends_with(setting->key, "_size") || str_ends_with(setting->key, "_inode_count") ||
           str_equal(setting->key, "blocksize");
}

void warn_of_quoted_settings(const struct build *build, const struct runtime *runtime)
{
    for (size_t i = 0; i < build->settings.count; i++) {
        const struct prop *setting = &build->settings.items[i];
        if (!is_quoted(setting->value) || is_size_or_switch(setting))
            continue;
        const struct known_name *known = known_name_find(build, PLACE_SETTINGS, setting->key, NULL);
        if (known && known->treatment != NO_BEARING)
            report_warning(runtime, "%s: %s=%s: the quotes are part of the value; remove them",
                           build->origin, setting->key, setting->value);
    }
}
