#include "model/init_props.h"

#include "model/device_paths.h"
#include "model/prop_imports.h"

#define SYSTEM_PROPS "SYSTEM/build.prop"
#define DIGEST_DIGITS_IN_ID 8
#define COMBINATION_LIMIT 1000

/* In the order in which init reads them. If it finds `path`, it skips the older places. */
static const struct {
    const char *path;
    const char *older_paths[2];
} PROP_FILES[] = {
    {"/system/etc/prop.default", {"/default.prop"}},
    {"/system/build.prop", {NULL}},
    {"/system_ext/etc/build.prop", {"/system_ext/default.prop", "/system_ext/build.prop"}},
    {"/system_dlkm/etc/build.prop", {NULL}},
    {"/vendor/default.prop", {NULL}},
    {"/vendor/build.prop", {"/vendor/etc/build.prop"}},
    {"/vendor_dlkm/etc/build.prop", {NULL}},
    {"/odm_dlkm/etc/build.prop", {NULL}},
    {"/odm/etc/build.prop", {"/odm/default.prop", "/odm/build.prop"}},
    {"/product/etc/build.prop", {"/product/default.prop", "/product/build.prop"}},
    {"/product_services/build.prop", {NULL}},
};

static const char *const PRODUCT_NAMES[] = {"brand", "device", "manufacturer", "model", "name"};

enum props_dialect props_dialect_of(const struct release *release)
{
    return release_has(release, FEATURE_LAST_PROPERTY_WINS) ? PROPS_ANDROID_10 : PROPS_ANDROID;
}

/* The partitions whose ro.product.PARTITION.* count, the strongest first. */
static struct strings source_order(const struct props *props, const struct release *release)
{
    const char *usual = release_has(release, FEATURE_SYSTEM_EXT)
                            ? "product,odm,vendor,system_ext,system"
                            : "product,product_services,odm,vendor,system";
    const char *stated = props_get(props, "ro.product.property_source_order");
    SCOPED_STRINGS allowed = str_split(usual, ",");
    SCOPED_STRINGS sources = str_split(stated ? stated : "", ",");
    /* One name that init does not know makes it ignore the whole list. */
    bool is_valid = sources.count > 0;
    for (size_t i = 0; i < sources.count; i++)
        is_valid = is_valid && strings_contain(&allowed, sources.items[i]);
    return str_split(is_valid ? stated : usual, ",");
}

static void derive_product_name(struct props *props, const struct strings *sources,
                                const char *name)
{
    SCOPED_FREE char *key = str_format("ro.product.%s", name);
    for (size_t i = 0; i < sources->count && !props_get(props, key); i++) {
        SCOPED_FREE char *source_key = str_format("ro.product.%s.%s", sources->items[i], name);
        const char *value = props_get(props, source_key);
        if (value)
            props_set(props, key, value);
    }
}

/* A build may leave its id to init, which appends the start of vbmeta's digest. */
static void derive_build_id(struct props *props)
{
    const char *base = props_get(props, "ro.build.legacy.id");
    const char *digest = props_get(props, "ro.boot.vbmeta.digest");
    if (!base || props_get(props, "ro.build.id"))
        return;
    bool has_digest = digest && strlen(digest) >= DIGEST_DIGITS_IN_ID;
    SCOPED_FREE char *id =
        has_digest ? str_format("%s.%.*s", base, DIGEST_DIGITS_IN_ID, digest) : str_copy(base);
    props_set(props, "ro.build.id", id);
}

static void derive_fingerprint(struct props *props, const struct release *release)
{
    const char *codename_key = "ro.build.version.release_or_codename";
    bool has_codename =
        release_has(release, FEATURE_CODENAME_IN_FINGERPRINT) && props_get(props, codename_key);
    const struct {
        const char *key;
        const char *separator; /* that follows it */
    } parts[] = {
        {"ro.product.brand", "/"},  {"ro.product.name", "/"},
        {"ro.product.device", ":"}, {has_codename ? codename_key : "ro.build.version.release", "/"},
        {"ro.build.id", "/"},       {"ro.build.version.incremental", ":"},
        {"ro.build.type", "/"},     {"ro.build.tags", ""},
    };
    SCOPED_BUFFER fingerprint = {0};
    for (size_t i = 0; i < ARRAY_COUNT(parts); i++) {
        const char *value = props_get(props, parts[i].key);
        if (!value)
            return;
        buffer_printf(&fingerprint, "%s%s", value, parts[i].separator);
    }
    props_set(props, "ro.build.fingerprint", buffer_text(&fingerprint));
}

void props_derive_names(struct props *props, const struct release *release)
{
    if (!release_has(release, FEATURE_DERIVED_PROPERTIES))
        return;
    SCOPED_STRINGS sources = source_order(props, release);
    for (size_t i = 0; i < ARRAY_COUNT(PRODUCT_NAMES); i++)
        derive_product_name(props, &sources, PRODUCT_NAMES[i]);
    derive_build_id(props);
    if (!props_get(props, "ro.build.fingerprint"))
        derive_fingerprint(props, release);
}

static bool read_if_present(struct prop_reader *reader, const char *path, struct err *err)
{
    const struct node *file = path ? build_find_device_file(reader->build, path) : NULL;
    return !file || prop_reader_read(reader, file, err);
}

static bool read_all_files(struct prop_reader *reader, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(PROP_FILES); i++) {
        const struct node *file = build_find_device_file(reader->build, PROP_FILES[i].path);
        bool is_read = file ? prop_reader_read(reader, file, err)
                            : read_if_present(reader, PROP_FILES[i].older_paths[0], err) &&
                                  read_if_present(reader, PROP_FILES[i].older_paths[1], err);
        if (!is_read)
            return false;
    }
    return true;
}

static bool read_system_file(const struct build *build, struct props *props, struct err *err)
{
    SCOPED_BUFFER raw = {0};
    if (!build_read_small_file(build, SYSTEM_PROPS, &raw, err))
        return false;
    return props_parse(props, buffer_span(&raw), props_dialect_of(&build->release), err) ||
           err_wrap(err, "%s: " SYSTEM_PROPS, build->origin);
}

static bool names_the_device(const char *key)
{
    const char *name = str_after(key, "ro.product.");
    return str_is_among(name, PRODUCT_NAMES, ARRAY_COUNT(PRODUCT_NAMES)) ||
           str_equal(key, "ro.build.fingerprint");
}

static bool read_props(const struct build *build, const struct props *boot_variables,
                       struct strings *used_variables, struct props *props, struct err *err)
{
    bool follows_init = release_has(&build->release, FEATURE_DERIVED_PROPERTIES);
    if (!read_system_file(build, props, err))
        return false;
    if (!follows_init && props_get(props, "ro.build.fingerprint") &&
        props_get(props, "ro.product.device"))
        return true;

    SCOPED_PROPS all = {0};
    struct prop_reader reader = {.build = build,
                                 .dialect = props_dialect_of(&build->release),
                                 .boot_variables = boot_variables,
                                 .props = &all,
                                 .used_variables = used_variables};
    if (!read_all_files(&reader, err))
        return false;
    const char *digest = props_get(&build->settings, "vbmeta_digest");
    if (digest)
        props_set(&all, "ro.boot.vbmeta.digest", digest);
    props_derive_names(&all, &build->release);
    for (size_t i = 0; i < all.count; i++) {
        const struct prop *prop = &all.items[i];
        bool overrides = follows_init && names_the_device(prop->key) && *prop->value;
        /* A vendor partition may come from another build, so it does not decide the kind of update.
         */
        bool fills_gap =
            !props_get(props, prop->key) && !str_equal(prop->key, "ro.build.ab_update");
        if (overrides || fills_gap)
            props_set(props, prop->key, prop->value);
    }
    return true;
}

bool build_read_props(const struct build *build, const struct props *boot_variables,
                      struct props *props, struct err *err)
{
    return read_props(build, boot_variables, NULL, props, err);
}

void device_identities_free(struct device_identities *identities)
{
    strings_free(&identities->devices);
    strings_free(&identities->fingerprints);
}

static void add_identity(struct device_identities *identities, const struct props *props)
{
    const char *device = props_get(props, "ro.product.device");
    const char *fingerprint = props_get(props, "ro.build.fingerprint");
    if (device)
        strings_add_once(&identities->devices, device);
    if (fingerprint)
        strings_add_once(&identities->fingerprints, fingerprint);
}

static struct strings values_of(const struct prop *choice)
{
    return str_split(choice->value, ", \t");
}

/* Stops counting past the limit. */
static size_t count_combinations(const struct props *choices)
{
    size_t count = 1;
    for (size_t i = 0; i < choices->count && count <= COMBINATION_LIMIT; i++) {
        SCOPED_STRINGS values = values_of(&choices->items[i]);
        count *= MAX(values.count, 1);
    }
    return count;
}

/* `number` has a digit for each variable, which picks its value. */
static void pick_combination(const struct props *choices, size_t number, struct props *variables)
{
    for (size_t i = 0; i < choices->count; i++) {
        SCOPED_STRINGS values = values_of(&choices->items[i]);
        if (values.count == 0)
            continue;
        props_set(variables, choices->items[i].key, values.items[number % values.count]);
        number /= values.count;
    }
}

static void warn_of_unused_values(const struct build *build, const struct props *choices,
                                  const struct strings *used, const struct runtime *runtime)
{
    for (size_t i = 0; i < choices->count; i++) {
        SCOPED_STRINGS values = values_of(&choices->items[i]);
        for (size_t j = 0; j < values.count; j++) {
            SCOPED_FREE char *pair = str_format("%s=%s", choices->items[i].key, values.items[j]);
            if (!strings_contain(used, pair))
                report_warning(runtime, "%s: no build.prop imports a file for %s", build->origin,
                               pair);
        }
    }
}

bool build_list_identities(const struct build *build, const struct props *choices,
                           struct device_identities *identities, const struct runtime *runtime,
                           struct err *err)
{
    size_t count = choices->count > 0 ? count_combinations(choices) : 0;
    if (count > COMBINATION_LIMIT)
        return err_set(err, "the boot variables are over the limit of %d combinations",
                       COMBINATION_LIMIT);
    SCOPED_STRINGS used = {0};
    add_identity(identities, &build->props);
    for (size_t i = 0; i < count; i++) {
        SCOPED_PROPS variables = {0};
        SCOPED_PROPS props = {0};
        pick_combination(choices, i, &variables);
        if (!read_props(build, &variables, &used, &props, err))
            return false;
        add_identity(identities, &props);
    }
    warn_of_unused_values(build, choices, &used, runtime);
    strings_sort(&identities->devices);
    strings_sort(&identities->fingerprints);
    return true;
}
