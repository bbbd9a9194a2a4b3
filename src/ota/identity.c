#include "ota/identity.h"

#include "model/imported.h"
#include "ota/oem.h"

/* What LineageOS's makefile passes for a device that has no other names. */
#define NO_OTHER_DEVICE "auto"

void build_identity_free(struct build_identity *identity)
{
    props_free(&identity->props);
    free(identity->device);
    free(identity->title);
    device_identities_free(&identity->variants);
    strings_free(&identity->other_devices);
}

static void add_other_devices(struct build_identity *identity, const struct strings *names)
{
    for (size_t i = 0; i < names->count; i++) {
        if (!str_equal(names->items[i], NO_OTHER_DEVICE))
            strings_add_once(&identity->other_devices, names->items[i]);
    }
}

static bool find_device(struct build_identity *identity, const struct build *build, struct err *err)
{
    const char *name = props_get(&identity->props, "ro.product.device");
    if (!name)
        name = props_get(&identity->props, "ro.build.product");
    if (!name && identity->other_devices.count > 0)
        name = identity->other_devices.items[0];
    /* A port keeps the name of the phone that it came from, and must not install there. */
    SCOPED_STRINGS only = props_split(&build->settings, ONLY_DEVICES_SETTING, ",");
    if (only.count > 0 && !strings_contain(&only, name ? name : ""))
        name = only.items[0];
    if (!name)
        return err_set(err,
                       "%s: the system's build.prop has no ro.product.device; add it, or name the "
                       "devices with --override_device",
                       build->origin);
    identity->device = str_copy(name);
    return true;
}

static bool find_timestamp(struct build_identity *identity, const struct build *build,
                           struct err *err)
{
    const char *text = NULL;
    if (!build_require_prop(build, "ro.build.date.utc", &text, err))
        return false;
    return str_to_number(text, 10, &identity->timestamp) ||
           err_set(err, "%s: build.prop: ro.build.date.utc=%s is not a number of seconds",
                   build->origin, text);
}

static bool find_fingerprint(struct build_identity *identity, const struct build *build,
                             const struct ota_options *options, struct err *err)
{
    if (choice_holds(options->override_prop, build, "ota_override_prop"))
        return true;
    identity->fingerprint = props_get(&identity->props, "ro.build.fingerprint");
    bool is_for_several_models =
        identity->other_devices.count > 0 || !props_get(&identity->props, "ro.product.device");
    if (identity->fingerprint || is_for_several_models)
        return true;
    return err_set(err,
                   "%s: the system's build.prop has no ro.build.fingerprint; add it, or give "
                   "--override_prop=true if init sets it",
                   build->origin);
}

static bool find_variants(struct build_identity *identity, const struct build *build,
                          const struct ota_options *options, const struct runtime *runtime,
                          struct err *err)
{
    struct device_identities *variants = &identity->variants;
    /* The OEM's names win over all that the build's files say. */
    if (options->boot_variables.count > 0 && !build_oem_properties(build) &&
        !build_list_identities(build, &options->boot_variables, variants, runtime, err))
        return false;
    strings_add_once(&variants->devices, identity->device);
    if (identity->fingerprint)
        strings_add_once(&variants->fingerprints, identity->fingerprint);
    else
        strings_free(&variants->fingerprints);
    return true;
}

static char *title_of(const struct build_identity *identity)
{
    if (identity->fingerprint)
        return str_copy(identity->fingerprint);
    const char *date = props_get(&identity->props, "ro.build.date");
    return str_format("%s of %s", identity->device,
                      date ? date : props_get(&identity->props, "ro.build.date.utc"));
}

bool identify_build(struct build_identity *identity, const struct build *build,
                    const struct ota_options *options, const struct runtime *runtime,
                    struct err *err)
{
    SCOPED_STRINGS listed_devices = props_split(&build->settings, "ota_override_device", ", ");
    SCOPED_STRINGS only_devices = props_split(&build->settings, ONLY_DEVICES_SETTING, ",");
    add_other_devices(identity, &only_devices);
    add_other_devices(identity, &listed_devices);
    add_other_devices(identity, &options->device_names);
    props_set_all(&identity->props, &build->props);
    if (!oem_add_names(build, options, &identity->props, err) ||
        !find_fingerprint(identity, build, options, err) || !find_device(identity, build, err) ||
        !find_timestamp(identity, build, err))
        return false;
    identity->title = title_of(identity);
    return find_variants(identity, build, options, runtime, err);
}
