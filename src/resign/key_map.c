#include "resign/key_map.h"

#include "base/files.h"
#include "sign/token_key.h"

#define AOSP_KEY_FOLDER "build/target/product/security"
#define AOSP_KEY_FOLDER_SINCE_10 "build/make/target/product/security"

static const struct {
    const char *built_with;
    const char *released_with;
} STANDARD_KEYS[] = {
    {"testkey", "releasekey"},  {"devkey", "releasekey"},
    {"platform", "platform"},   {"shared", "shared"},
    {"media", "media"},         {"networkstack", "networkstack"},
    {"bluetooth", "bluetooth"}, {"sdk_sandbox", "sdk_sandbox"},
};

const char *build_default_key(const struct build *build)
{
    const char *key = props_get(&build->settings, DEFAULT_KEY_SETTING);
    return key ? key : AOSP_KEY_FOLDER "/testkey";
}

bool key_map_add_pair(struct props *map, const char *pair, struct err *err)
{
    const char *equals = strchr(pair, '=');
    if (!equals || equals == pair || equals[1] == '\0')
        return err_set(err, "the key mapping \"%s\" is not OLD=NEW", pair);
    SCOPED_FREE char *old = str_of_span(span_of(pair, (size_t)(equals - pair)));
    props_set(map, old, equals + 1);
    return true;
}

static void map_standard_keys(struct props *map, const char *from, const char *to)
{
    for (size_t i = 0; i < ARRAY_COUNT(STANDARD_KEYS); i++) {
        const char *name = STANDARD_KEYS[i].released_with;
        SCOPED_FREE char *old = path_join(from, STANDARD_KEYS[i].built_with);
        SCOPED_FREE char *new = is_token_uri(to) ? token_object_uri(to, name) : path_join(to, name);
        props_set(map, old, new);
    }
}

void key_map_add_directory(struct props *map, const struct build *build, const char *directory)
{
    SCOPED_FREE char *folder = path_parent(build_default_key(build));
    map_standard_keys(map, folder, directory);
    if (!props_get(&build->settings, DEFAULT_KEY_SETTING))
        map_standard_keys(map, AOSP_KEY_FOLDER_SINCE_10, directory);
}

const char *key_map_apply(const struct props *map, const char *key)
{
    const char *mapped = props_get(map, key);
    return mapped ? mapped : key;
}
