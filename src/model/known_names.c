/* Looking names up. known_names_table.c has the rows. */
#include "model/known_names.h"

#include <fnmatch.h>

#include "base/suggest.h"
#include "model/partitions/standard_partitions.h"

#define PLACEHOLDER "NAME"

/* What NAME would have to stand for; NULL if the rest does not match. Free the result. */
static char *match_placeholder(const char *pattern, const char *name)
{
    const char *placeholder = strstr(pattern, PLACEHOLDER);
    size_t before = (size_t)(placeholder - pattern);
    const char *suffix = placeholder + strlen(PLACEHOLDER);
    if (strlen(name) <= before + strlen(suffix) || strncmp(pattern, name, before) != 0 ||
        !str_ends_with(name, suffix))
        return NULL;
    return str_of_span(span_of(name + before, strlen(name) - before - strlen(suffix)));
}

static bool matches(const struct build *build, const char *pattern, const char *name,
                    const struct partition **partition)
{
    *partition = NULL;
    const char *after_name = str_after(pattern, name);
    if (after_name && *after_name == '=') {
        const char *value = props_get(&build->settings, name);
        return value && fnmatch(after_name + 1, value, 0) == 0;
    }
    if (!strstr(pattern, PLACEHOLDER))
        return fnmatch(pattern, name, FNM_PATHNAME) == 0;
    SCOPED_FREE char *partition_name = match_placeholder(pattern, name);
    if (!partition_name)
        return false;
    *partition = build_partition(build, partition_name);
    return *partition || standard_partition(partition_name) ||
           build_volume_of(build, partition_name);
}

const struct known_name *known_name_find(const struct build *build, enum name_place place,
                                         const char *name, const struct partition **partition)
{
    const struct partition *unwanted = NULL;
    for (const struct known_name *row = known_names_in(place); row->names; row++) {
        SCOPED_STRINGS patterns = str_split(row->names, " ");
        for (size_t i = 0; i < patterns.count; i++) {
            if (matches(build, patterns.items[i], name, partition ? partition : &unwanted))
                return row;
        }
    }
    return NULL;
}

static void add_spellings(const struct build *build, const char *pattern, struct strings *keys)
{
    const char *placeholder = strstr(pattern, PLACEHOLDER);
    if (!placeholder && !strchr(pattern, '*'))
        strings_add(keys, pattern);
    for (size_t i = 0; placeholder && i < build->partitions.count; i++)
        strings_add_owned(keys, str_format("%.*s%s%s", (int)(placeholder - pattern), pattern,
                                           build->partitions.items[i].name,
                                           placeholder + strlen(PLACEHOLDER)));
}

char *nearest_known_setting(const struct build *build, const char *key)
{
    SCOPED_STRINGS keys = {0};
    for (const struct known_name *row = known_names_in(PLACE_SETTINGS); row->names; row++) {
        if (row->treatment != HONOURED && row->treatment != DESCRIBES_DEVICE)
            continue;
        SCOPED_STRINGS patterns = str_split(row->names, " ");
        for (size_t i = 0; i < patterns.count; i++)
            add_spellings(build, patterns.items[i], &keys);
    }
    struct suggestion nearest = {.typed = key};
    for (size_t i = 0; i < keys.count; i++)
        suggestion_consider(&nearest, keys.items[i]);
    return nearest.best ? str_copy(nearest.best) : NULL;
}
