#include "stage/build_info.h"

#include <inttypes.h>
#include <time.h>

#include "base/files.h"

/* Properties that repeat a variable. Without it, and without a fallback, they are left out. */
static const struct {
    const char *key;
    const char *variable;
    const char *fallback;
} PLAIN_PROPS[] = {
    {"ro.build.version.codename", "PLATFORM_VERSION_CODENAME", "REL"},
    {"ro.build.version.security_patch", "PLATFORM_SECURITY_PATCH", NULL},
    {"ro.build.version.base_os", "PLATFORM_BASE_OS", NULL},
    {"ro.build.user", "BUILD_USERNAME", "android-build"},
    {"ro.build.host", "BUILD_HOSTNAME", "android-build"},
    {"ro.product.board", "TARGET_BOOTLOADER_BOARD_NAME", ""},
    {"ro.product.cpu.abi", "TARGET_CPU_ABI", "armeabi-v7a"},
    {"ro.product.cpu.abi2", "TARGET_CPU_ABI2", NULL},
    {"ro.product.cpu.abilist", "TARGET_CPU_ABI_LIST", NULL},
    {"ro.product.cpu.abilist32", "TARGET_CPU_ABI_LIST_32_BIT", NULL},
    {"ro.product.cpu.abilist64", "TARGET_CPU_ABI_LIST_64_BIT", NULL},
    {"ro.product.manufacturer", "PRODUCT_MANUFACTURER", "unknown"},
    {"ro.wifi.channels", "PRODUCT_DEFAULT_WIFI_CHANNELS", ""},
    {"ro.board.platform", "TARGET_BOARD_PLATFORM", ""},
    {"ro.build.characteristics", "PRODUCT_CHARACTERISTICS", "default"},
};

/* What the fingerprint is made of. */
struct identity {
    const char *brand;
    const char *product;
    const char *device;
    const char *version;
    const char *id;
    const char *variant;
    const char *keys;
    char *number;
    char *tags;
};

static void identity_free(struct identity *identity)
{
    free(identity->number);
    free(identity->tags);
}

const char *build_variant(struct staging *staging)
{
    return variable_or(&staging->variables, "TARGET_BUILD_VARIANT", "user");
}

static struct tm date_of(const struct staging *staging)
{
    time_t seconds = (time_t)staging->time;
    struct tm date = {0};
    gmtime_r(&seconds, &date);
    return date;
}

char *build_number(struct staging *staging)
{
    char dated_number[32];
    struct tm date = date_of(staging);
    strftime(dated_number, sizeof dated_number, "eng.%Y%m%d.%H%M%S", &date);
    return str_copy(variable_or(&staging->variables, "BUILD_NUMBER", dated_number));
}

static const char *build_type(struct staging *staging)
{
    return variable_or(&staging->variables, "TARGET_BUILD_TYPE", "release");
}

bool build_is_debug(struct staging *staging)
{
    return str_equal(build_type(staging), "debug");
}

static char *tags_of(struct staging *staging, const char *keys)
{
    SCOPED_STRINGS tags =
        str_split(variable_or(&staging->variables, "BUILD_VERSION_TAGS", ""), ", \t");
    if (!strings_contain(&tags, keys))
        strings_add(&tags, keys);
    if (build_is_debug(staging))
        strings_add_once(&tags, "debug");
    strings_sort(&tags);
    return strings_join(&tags, ",");
}

static bool read_identity(struct staging *staging, struct identity *identity, struct err *err)
{
    struct product_file *variables = &staging->variables;
    identity->product = variable_or(variables, "PRODUCT_NAME", NULL);
    if (!identity->product)
        return err_set(err, "PRODUCT_NAME is not set, and neither is TARGET_PRODUCT");
    identity->variant = build_variant(staging);
    if (!str_equal(identity->variant, "user") && !str_equal(identity->variant, "userdebug") &&
        !str_equal(identity->variant, "eng"))
        return err_set(err, "TARGET_BUILD_VARIANT is \"%s\", not user, userdebug or eng",
                       identity->variant);
    if (!build_is_debug(staging) && !str_equal(build_type(staging), "release"))
        report_warning(staging->runtime,
                       "TARGET_BUILD_TYPE is \"%s\", not release or debug; it has no effect",
                       build_type(staging));
    identity->brand = variable_or(variables, "PRODUCT_BRAND", "generic");
    identity->device = variable_or(variables, "PRODUCT_DEVICE", identity->product);
    identity->version = variable_or(variables, "PLATFORM_VERSION", staging->release.name);
    identity->id = variable_or(variables, "BUILD_ID", "UNKNOWN");
    identity->number = build_number(staging);
    const char *key = variable_or(variables, "PRODUCT_DEFAULT_DEV_CERTIFICATE", "testkey");
    identity->keys = str_equal(path_basename(key), "testkey") ? "test-keys" : "dev-keys";
    identity->tags = tags_of(staging, identity->keys);
    return true;
}

static void add_date(const struct staging *staging, struct props *props)
{
    char text[64];
    struct tm date = date_of(staging);
    strftime(text, sizeof text, "%a %b %e %H:%M:%S UTC %Y", &date);
    props_set(props, "ro.build.date", text);
    SCOPED_FREE char *seconds = str_format("%" PRId64, staging->time);
    props_set(props, "ro.build.date.utc", seconds);
}

static void add_locale(struct staging *staging, struct props *props)
{
    SCOPED_STRINGS locales = variable_words(&staging->variables, "PRODUCT_LOCALES");
    SCOPED_STRINGS parts = str_split(locales.count > 0 ? locales.items[0] : "", "_");
    /* The first value of a read-only property stays, so leave the place to an override. */
    const char *overrides = variable_or(&staging->variables, "PRODUCT_PROPERTY_OVERRIDES", "");
    if (!release_has(&staging->release, FEATURE_SPLIT_LOCALE)) {
        SCOPED_FREE char *tag = strings_join(&parts, "-");
        if (*tag && !strstr(overrides, "ro.product.locale="))
            props_set(props, "ro.product.locale", tag);
        return;
    }
    if (parts.count > 0 && !strstr(overrides, "ro.product.locale.language="))
        props_set(props, "ro.product.locale.language", parts.items[0]);
    if (parts.count > 1 && !strstr(overrides, "ro.product.locale.region="))
        props_set(props, "ro.product.locale.region", parts.items[1]);
}

/* From 5.0 on, Android does not start without them. */
static void add_missing_abi_lists(const struct staging *staging, struct props *props)
{
    if (!release_has(&staging->release, FEATURE_ABI_LISTS) ||
        props_get(props, "ro.product.cpu.abilist"))
        return;
    const char *first = props_get(props, "ro.product.cpu.abi");
    const char *second = props_get(props, "ro.product.cpu.abi2");
    SCOPED_FREE char *list = second ? str_format("%s,%s", first, second) : str_copy(first);
    props_set(props, "ro.product.cpu.abilist", list);
    props_set(props, strstr(first, "64") ? "ro.product.cpu.abilist64" : "ro.product.cpu.abilist32",
              list);
}

static char *display_id_of(struct staging *staging, const struct identity *is,
                           const char *description)
{
    bool shows_number = variable_is_true(&staging->variables, "DISPLAY_BUILD_NUMBER");
    if (!str_equal(is->variant, "user"))
        return str_copy(description);
    return shows_number ? str_format("%s.%s %s", is->id, is->number, is->keys)
                        : str_format("%s %s", is->id, is->keys);
}

static void add_identity(struct staging *staging, const struct identity *is, struct props *props)
{
    struct product_file *variables = &staging->variables;
    SCOPED_FREE char *description = str_format("%s-%s %s %s %s %s", is->product, is->variant,
                                               is->version, is->id, is->number, is->tags);
    SCOPED_FREE char *fingerprint =
        str_format("%s/%s/%s:%s/%s/%s:%s/%s", is->brand, is->product, is->device, is->version,
                   is->id, is->number, is->variant, is->tags);
    SCOPED_FREE char *display_id = display_id_of(staging, is, description);
    SCOPED_FREE char *sdk = str_format("%d", staging->release.sdk);

    props_set(props, "ro.build.id", is->id);
    props_set(props, "ro.build.display.id", variable_or(variables, "BUILD_DISPLAY_ID", display_id));
    props_set(props, "ro.build.version.incremental", is->number);
    props_set(props, "ro.build.version.sdk", sdk);
    props_set(props, "ro.build.version.release", is->version);
    props_set(props, "ro.build.type", is->variant);
    props_set(props, "ro.build.tags", is->tags);
    props_set(props, "ro.build.product", is->device);
    props_set(props, "ro.build.description", description);
    props_set(props, "ro.build.fingerprint",
              variable_or(variables, "BUILD_FINGERPRINT", fingerprint));
    props_set(props, "ro.product.model", variable_or(variables, "PRODUCT_MODEL", is->product));
    props_set(props, "ro.product.brand", is->brand);
    props_set(props, "ro.product.name", is->product);
    props_set(props, "ro.product.device", is->device);
}

bool build_info_format(struct staging *staging, struct buffer *text, struct err *err)
{
    SCOPED(identity_free) struct identity identity = {0};
    if (!read_identity(staging, &identity, err))
        return false;
    SCOPED_PROPS props = {0};
    add_identity(staging, &identity, &props);
    const char *fingerprint = props_get(&props, "ro.build.fingerprint");
    if (strpbrk(fingerprint, " \t"))
        return err_set(err, "the fingerprint may have no blanks: \"%s\"", fingerprint);

    add_date(staging, &props);
    for (size_t i = 0; i < ARRAY_COUNT(PLAIN_PROPS); i++) {
        const char *value =
            variable_or(&staging->variables, PLAIN_PROPS[i].variable, PLAIN_PROPS[i].fallback);
        if (value)
            props_set(&props, PLAIN_PROPS[i].key, value);
    }
    add_missing_abi_lists(staging, &props);
    add_locale(staging, &props);
    buffer_add_text(text, "# begin build properties\n");
    props_format(&props, text);
    buffer_add_text(text, "# end build properties\n");
    return true;
}
