#include "ota/oem.h"

#include "base/files.h"
#include "base/text.h"
#include "ota/script_steps.h"

const char *build_oem_properties(const struct build *build)
{
    return props_get(&build->settings, "oem_fingerprint_properties");
}

bool read_props_file(const char *path, struct props *props, struct err *err)
{
    SCOPED_BUFFER raw = {0};
    return file_read(path, TEXT_SIZE_LIMIT, &raw, err) &&
           (props_parse(props, buffer_span(&raw), PROPS_SETTINGS, err) ||
            err_wrap(err, "%s", path));
}

static bool add_fingerprint(const struct build *build, struct props *props, struct err *err)
{
    static const struct {
        const char *key;
        const char *separator; /* that follows it */
    } PARTS[] = {
        {"ro.product.brand", "/"},
        {"ro.product.name", "/"},
        {"ro.product.device", ":"},
        {"ro.build.thumbprint", ""},
    };
    SCOPED_BUFFER fingerprint = {0};
    for (size_t i = 0; i < ARRAY_COUNT(PARTS); i++) {
        const char *value = props_get(props, PARTS[i].key);
        if (!value && !build_require_prop(build, PARTS[i].key, &value, err))
            return false;
        buffer_printf(&fingerprint, "%s%s", value, PARTS[i].separator);
    }
    props_set(props, "ro.build.fingerprint", buffer_text(&fingerprint));
    return true;
}

bool oem_add_names(const struct build *build, const struct ota_options *options,
                   struct props *props, struct err *err)
{
    const char *list = build_oem_properties(build);
    if (!list)
        return true;
    if (options->oem_settings.count == 0)
        return err_set(err, "%s has oem_fingerprint_properties; give their values with -o",
                       build->origin);
    SCOPED_PROPS oem = {0};
    SCOPED_STRINGS keys = str_split(list, " \t");
    if (!read_props_file(options->oem_settings.items[0], &oem, err))
        return false;
    for (size_t i = 0; i < keys.count; i++) {
        if (!props_get(&oem, keys.items[i]))
            return err_set(err, "%s has no %s, which %s leaves to the OEM",
                           options->oem_settings.items[0], keys.items[i], build->origin);
        props_set(props, keys.items[i], props_get(&oem, keys.items[i]));
    }
    return add_fingerprint(build, props, err);
}

static void add_lookup(struct ota_job *job, const char *key)
{
    if (job->options->oem_no_mount)
        edify_add(&job->script, "getprop(%s)", key);
    else
        edify_add(&job->script, "file_getprop(%s, %s)", "/oem/oem.prop", key);
}

static bool check_property(struct ota_job *job, const char *key, struct err *err)
{
    const struct strings *paths = &job->options->oem_settings;
    SCOPED_STRINGS values = {0};
    for (size_t i = 0; i < paths->count; i++) {
        SCOPED_PROPS oem = {0};
        if (!read_props_file(paths->items[i], &oem, err))
            return false;
        const char *value = props_get(&oem, key);
        if (!value || strings_contain(&values, value))
            continue;
        strings_add(&values, value);
        add_lookup(job, key);
        edify_add(&job->script, " == %s ||\n", value);
    }
    SCOPED_FREE char *expected = strings_join(&values, " or ");
    SCOPED_FREE char *message =
        str_format("This package is for devices whose %s is %s; here it is ", key, expected);
    edify_add(&job->script, "    abort(%s + ", message);
    add_lookup(job, key);
    edify_add(&job->script, " + %s);\n", ".");
    return true;
}

bool script_check_oem(struct ota_job *job, struct err *err)
{
    bool mounts = !job->options->oem_no_mount;
    SCOPED_STRINGS keys = str_split(build_oem_properties(job->new), " \t");
    if (mounts && !script_mount(job, "/oem", err))
        return false;
    for (size_t i = 0; i < keys.count; i++) {
        if (!check_property(job, keys.items[i], err))
            return false;
    }
    if (mounts)
        script_unmount(job, "/oem");
    return true;
}
