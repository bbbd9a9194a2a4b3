#include "device/recovery_props.h"

#include "base/str.h"
#include "model/imported.h"
#include "model/init_props.h"

static const char *const PROP_FILES[] = {"RECOVERY/RAMDISK/default.prop",
                                         "RECOVERY/RAMDISK/prop.default"};

static void derive_fingerprint(struct props *props)
{
    static const struct {
        const char *key;
        const char *separator;
    } PARTS[] = {
        {"ro.product.brand", "/"},  {"ro.product.name", "/"},
        {"ro.product.device", ":"}, {"ro.build.version.release", "/"},
        {"ro.build.id", "/"},       {"ro.build.version.incremental", ":"},
        {"ro.build.type", "/"},     {"ro.build.tags", ""},
    };
    if (props_get(props, "ro.build.fingerprint") || props_get(props, "ro.build.thumbprint"))
        return;
    SCOPED_BUFFER fingerprint = {0};
    for (size_t i = 0; i < ARRAY_COUNT(PARTS); i++) {
        const char *value = props_get(props, PARTS[i].key);
        buffer_printf(&fingerprint, "%s%s", value ? value : "unknown", PARTS[i].separator);
    }
    props_set(props, "ro.build.fingerprint", buffer_text(&fingerprint));
}

static bool add_prop_file(const struct build *build, const char *path, struct props *props,
                          struct err *err)
{
    SCOPED_BUFFER text = {0};
    SCOPED_PROPS found = {0};
    if (!tree_find_file(&build->tree, path))
        return true;
    if (!build_read_text(build, path, &text, err))
        return false;
    if (!props_parse(&found, buffer_span(&text), props_dialect_of(&build->release), err))
        return err_wrap(err, "%s: %s", build->origin, path);
    props_set_all(props, &found);
    return true;
}

/* A port's properties are those of the phone that it came from. Its script knows better. */
static void take_rom_device_name(const struct build *build, struct props *props)
{
    SCOPED_STRINGS names = props_split(&build->settings, ONLY_DEVICES_SETTING, ",");
    const char *own = props_get(props, "ro.product.device");
    if (names.count == 0 || (own && strings_contain(&names, own)))
        return;
    props_set(props, "ro.product.device", names.items[0]);
    props_set(props, "ro.build.product", names.items[0]);
}

bool recovery_props_from_build(const struct build *build, struct props *props, struct err *err)
{
    props_set_all(props, &build->props);
    for (size_t i = 0; i < ARRAY_COUNT(PROP_FILES); i++) {
        if (!add_prop_file(build, PROP_FILES[i], props, err))
            return false;
    }
    props_derive_names(props, &build->release);
    derive_fingerprint(props);
    take_rom_device_name(build, props);
    return true;
}

void recovery_props_from_metadata(const struct props *metadata, struct props *props)
{
    const char *devices = props_get(metadata, "pre-device");
    SCOPED_STRINGS names = str_split(devices ? devices : "", ",|");
    if (names.count > 0) {
        props_set(props, "ro.product.device", names.items[0]);
        props_set(props, "ro.build.product", names.items[0]);
    }
    const char *timestamp = props_get(metadata, "post-timestamp");
    if (timestamp)
        props_set(props, "ro.build.date.utc", timestamp);
}
