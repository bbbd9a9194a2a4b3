#include "model/derived_props.h"

#include "base/str.h"

#define DEFAULT_SOURCE_ORDER "product,product_services,odm,vendor,system_ext,system"

static const struct sdk_range DERIVING_RELEASES = {29, SDK_NEWEST};

/* A partition may be a folder of another, and its file moved into etc/ at some release. */
static const char *const PARTITION_FOLDERS[] = {
    "PRODUCT",           "SYSTEM/product", "ODM",           "VENDOR/odm", "SYSTEM/vendor/odm",
    "SYSTEM/system_ext", "SYSTEM_EXT",     "SYSTEM/vendor", "VENDOR",
};
static const char *const FILE_NAMES[] = {"etc/build.prop", "build.prop"};

static const struct {
    const char *key;
    const char *separator; /* that follows it */
} FINGERPRINT_PARTS[] = {
    {"ro.product.brand", "/"},  {"ro.product.name", "/"},
    {"ro.product.device", ":"}, {"ro.build.version.release", "/"},
    {"ro.build.id", "/"},       {"ro.build.version.incremental", ":"},
    {"ro.build.type", "/"},     {"ro.build.tags", ""},
};

static bool read_all_props(const struct build *build, struct props *all, struct err *err)
{
    props_set_all(all, &build->props);
    for (size_t i = 0; i < ARRAY_COUNT(PARTITION_FOLDERS); i++) {
        for (size_t j = 0; j < ARRAY_COUNT(FILE_NAMES); j++) {
            SCOPED_FREE char *path = str_format("%s/%s", PARTITION_FOLDERS[i], FILE_NAMES[j]);
            SCOPED_BUFFER raw = {0};
            if (!tree_find_file(&build->tree, path))
                continue;
            if (!build_read_small_file(build, path, &raw, err))
                return false;
            if (!props_parse(all, buffer_span(&raw), PROPS_ANDROID, err))
                return err_wrap(err, "%s: %s", build->origin, path);
        }
    }
    return true;
}

static void derive_product_prop(struct props *props, const struct props *all, const char *name)
{
    const char *order = props_get(all, "ro.product.property_source_order");
    SCOPED_STRINGS sources = str_split(order ? order : DEFAULT_SOURCE_ORDER, ",");
    SCOPED_FREE char *key = str_format("ro.product.%s", name);
    const char *value = props_get(all, key);
    for (size_t i = 0; !value && i < sources.count; i++) {
        SCOPED_FREE char *source_key = str_format("ro.product.%s.%s", sources.items[i], name);
        value = props_get(all, source_key);
    }
    if (value)
        props_set(props, key, value);
}

static void derive_fingerprint(struct props *props)
{
    SCOPED_BUFFER fingerprint = {0};
    for (size_t i = 0; i < ARRAY_COUNT(FINGERPRINT_PARTS); i++) {
        const char *value = props_get(props, FINGERPRINT_PARTS[i].key);
        if (!value)
            return;
        buffer_printf(&fingerprint, "%s%s", value, FINGERPRINT_PARTS[i].separator);
    }
    props_set(props, "ro.build.fingerprint", buffer_text(&fingerprint));
}

bool build_derive_props(struct build *build, struct err *err)
{
    SCOPED_PROPS all = {0};
    if (!release_within(&build->release, DERIVING_RELEASES))
        return true;
    if (!read_all_props(build, &all, err))
        return false;
    derive_product_prop(&build->props, &all, "brand");
    derive_product_prop(&build->props, &all, "name");
    derive_product_prop(&build->props, &all, "device");
    if (!props_get(&build->props, "ro.build.fingerprint"))
        derive_fingerprint(&build->props);
    return true;
}
