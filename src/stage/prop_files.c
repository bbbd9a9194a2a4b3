#include "stage/prop_files.h"

#include "base/files.h"
#include "base/text.h"
#include "stage/build_info.h"

#define NAME_LIMIT 31
#define VALUE_LIMIT 91
#define USB_KEY "persist.sys.usb.config"

/* init drops a property that is too long, and says nothing. */
static bool check_properties(const struct staging *staging, const char *path, struct span raw,
                             struct err *err)
{
    SCOPED_BUFFER text = {0};
    buffer_add(&text, raw);
    struct lines lines = lines_of(&text);
    for (char *line = lines_next(&lines); line; line = lines_next(&lines)) {
        char *sign = strchr(line, '=');
        if (!sign)
            continue;
        *sign = '\0';
        const char *key = str_trim(line);
        const char *value = str_trim(sign + 1);
        size_t size = strlen(value);
        bool may_be_long = str_starts_with(key, "ro.") &&
                           release_has(&staging->release, FEATURE_LONG_READ_ONLY_VALUES);
        if (size > VALUE_LIMIT && !may_be_long)
            return err_set(err, "%s: the value of %s has %zu bytes, and Android %s takes %d", path,
                           key, size, staging->release.name, VALUE_LIMIT);
        if (!text_is_utf8(value))
            report_warning(staging->runtime,
                           "%s: the value of %s is not UTF-8, which Android expects", path, key);
        if (strlen(key) > NAME_LIMIT &&
            release_has(&staging->release, FEATURE_SHORT_PROPERTY_NAMES))
            report_warning(staging->runtime, "%s: Android %s ignores %s: its name is over %d bytes",
                           path, staging->release.name, key, NAME_LIMIT);
    }
    return true;
}

/* As in make, "key = value" is one pair. */
static struct strings pairs_of(struct staging *staging, const char *variable)
{
    SCOPED_STRINGS words = variable_words(&staging->variables, variable);
    struct strings pairs = {0};
    for (size_t i = 0; i < words.count; i++) {
        const char *word = words.items[i];
        char **last = pairs.count > 0 ? &pairs.items[pairs.count - 1] : NULL;
        bool is_sign = last && word[0] == '=' && !strchr(*last, '=');
        bool is_value = last && str_ends_with(*last, "=") && !strchr(word, '=');
        if (is_sign || is_value) {
            SCOPED_FREE char *start = *last;
            *last = str_format("%s%s", start, word);
        } else {
            strings_add(&pairs, word);
        }
    }
    return pairs;
}

static const char *value_of(const struct props *props, const char *key)
{
    for (size_t i = 0; i < props->count; i++) {
        if (str_equal(props->items[i].key, key))
            return props->items[i].value;
    }
    return NULL;
}

static void set_if_new(struct props *props, const char *key, const char *value)
{
    if (!value_of(props, key))
        props_set(props, key, value);
}

/* The first value for a key wins. */
static bool add_pairs(struct staging *staging, const char *variable, struct props *props,
                      struct err *err)
{
    SCOPED_STRINGS pairs = pairs_of(staging, variable);
    for (size_t i = 0; i < pairs.count; i++) {
        char *key = pairs.items[i];
        char *sign = strchr(key, '=');
        if (!sign || sign == key)
            return err_set(
                err, "%s: \"%s\" is not KEY=VALUE; a value with blanks belongs in system.prop",
                variable, key);
        *sign = '\0';
        set_if_new(props, key, sign + 1);
    }
    return true;
}

static bool add_system_prop_file(const char *path, struct buffer *text, struct err *err)
{
    SCOPED_BUFFER system_props = {0};
    if (!text_read_file(path, &system_props, err))
        return false;
    buffer_add_text(text, "#\n# from system.prop\n#\n");
    buffer_add(text, buffer_span(&system_props));
    return true;
}

/* The variable names one file, whose name may have blanks, or else several. */
static bool add_system_props(struct staging *staging, struct buffer *text, struct err *err)
{
    const char *whole = staging_input_of(staging, "TARGET_SYSTEM_PROP", "system.prop");
    SCOPED_STRINGS paths = variable_words(&staging->variables, "TARGET_SYSTEM_PROP");
    if (paths.count < 2 || file_exists(whole))
        return !whole || add_system_prop_file(whole, text, err);
    for (size_t i = 0; i < paths.count; i++) {
        if (!add_system_prop_file(staging_input(staging, paths.items[i]), text, err))
            return false;
    }
    return true;
}

bool stage_build_prop(struct staging *staging, struct err *err)
{
    SCOPED_BUFFER text = {0};
    SCOPED_PROPS additional = {0};
    if (!build_info_format(staging, &text, err) || !add_system_props(staging, &text, err) ||
        !add_pairs(staging, "ADDITIONAL_BUILD_PROPERTIES", &additional, err) ||
        !add_pairs(staging, "PRODUCT_PROPERTY_OVERRIDES", &additional, err))
        return false;
    if (additional.count > 0)
        buffer_add_text(&text, "\n#\n# ADDITIONAL_BUILD_PROPERTIES\n#\n");
    props_format(&additional, &text);
    return check_properties(staging, BUILD_PROP_PATH, buffer_span(&text), err) &&
           staging_add(staging, BUILD_PROP_PATH, &text, err);
}

static void settle_usb_functions(struct props *props)
{
    const char *given = props_get(props, USB_KEY);
    SCOPED_STRINGS functions = str_split(given && !str_equal(given, "none") ? given : "", ",");
    if (str_equal(props_get(props, "ro.debuggable"), "1") && !strings_contain(&functions, "adb"))
        strings_add(&functions, "adb");
    /* With no value at all, Android would turn adb on. */
    SCOPED_FREE char *joined = strings_join(&functions, ",");
    props_set(props, USB_KEY, *joined ? joined : "none");
}

bool stage_default_prop(struct staging *staging, struct err *err)
{
    SCOPED_PROPS props = {0};
    if (!add_pairs(staging, "ADDITIONAL_DEFAULT_PROPERTIES", &props, err))
        return false;
    const char *variant = build_variant(staging);
    bool is_eng = str_equal(variant, "eng");
    set_if_new(&props, "ro.secure", is_eng ? "0" : "1");
    set_if_new(&props, "ro.allow.mock.location", is_eng ? "1" : "0");
    set_if_new(&props, "ro.debuggable", str_equal(variant, "user") ? "0" : "1");
    if (!add_pairs(staging, "PRODUCT_DEFAULT_PROPERTY_OVERRIDES", &props, err))
        return false;
    settle_usb_functions(&props);

    SCOPED_BUFFER text = {0};
    buffer_add_text(&text, "#\n# ADDITIONAL_DEFAULT_PROPERTIES\n#\n");
    props_format(&props, &text);
    return check_properties(staging, DEFAULT_PROP_PATH, buffer_span(&text), err) &&
           staging_add(staging, DEFAULT_PROP_PATH, &text, err);
}
