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

static bool asks_for(const struct expr *expr, const char *key)
{
    return expr_calls(expr, "getprop") && str_equal(call_literal(expr, 0), key);
}

/* The NAME in `getprop("ro.product.device") == "NAME"`, or NULL. */
static const char *compared_device_name(const struct expr *expr)
{
    if (expr->kind != EXPR_EQUAL)
        return NULL;
    const struct expr *question = expr->operands.items[0];
    const struct expr *answer = expr->operands.items[1];
    bool is_name =
        asks_for(question, "ro.product.device") || asks_for(question, "ro.build.product");
    return is_name && answer->kind == EXPR_LITERAL ? answer->text : NULL;
}

static void suit_device_name(struct simulation *simulation)
{
    struct props *props = &simulation->old_recovery_props;
    const char *own = props_get(props, "ro.product.device");
    const char *first = NULL;
    for (size_t i = 0; i < simulation->script.exprs.count; i++) {
        const char *name = compared_device_name(simulation->script.exprs.items[i]);
        if (name && str_equal(name, own))
            return;
        if (!first)
            first = name;
    }
    if (!own || !first)
        return;
    simulation_note(simulation, "its metadata names the device %s, and its script %s", own, first);
    props_set(props, "ro.product.device", first);
    props_set(props, "ro.build.product", first);
}

/* For `less_than_int(DATE, getprop("ro.build.date.utc"))`, which refuses a newer recovery. */
static void suit_date(struct simulation *simulation)
{
    struct props *props = &simulation->old_recovery_props;
    for (size_t i = 0; i < simulation->script.exprs.count; i++) {
        const struct expr *call = simulation->script.exprs.items[i];
        if (expr_calls(call, "less_than_int") && call->operands.count == 2 &&
            call_literal(call, 0) && asks_for(call->operands.items[1], "ro.build.date.utc")) {
            props_set(props, "ro.build.date.utc", call_literal(call, 0));
            return;
        }
    }
}

void recovery_props_suit_script(struct simulation *simulation)
{
    /* An imported build has the names of its ROM's script already. */
    if (!simulation->knows_build_props)
        suit_device_name(simulation);
    suit_date(simulation);
}
