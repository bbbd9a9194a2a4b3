#include "ota/metadata.h"

#include <inttypes.h>

bool build_device_name(const struct build *build, const char **name, struct err *err)
{
    *name = props_get(&build->props, "ro.product.device");
    if (!*name)
        *name = props_get(&build->props, "ro.build.product");
    return *name || build_require_prop(build, "ro.product.device", name, err);
}

bool build_timestamp(const struct build *build, uint64_t *timestamp, struct err *err)
{
    const char *text = NULL;
    if (!build_require_prop(build, "ro.build.date.utc", &text, err))
        return false;
    return str_to_number(text, 10, timestamp) ||
           err_set(err, "%s: build.prop: ro.build.date.utc=%s is not a number of seconds",
                   build->origin, text);
}

static void copy_prop(struct props *metadata, const char *key, const struct build *build,
                      const char *prop)
{
    const char *value = build ? props_get(&build->props, prop) : NULL;
    if (value)
        props_set(metadata, key, value);
}

static int compare_keys(const void *a, const void *b)
{
    const struct prop *first = a;
    const struct prop *second = b;
    return strcmp(first->key, second->key);
}

static void add_long_metadata(const struct ota_job *job, struct props *metadata)
{
    SCOPED_FREE char *cache = str_format("%" PRIu64, job->cache_needed);
    props_set(metadata, "ota-type", job->type);
    props_set(metadata, "ota-required-cache", cache);
    if (job->options->wipe_user_data)
        props_set(metadata, "ota-wipe", "yes");
    copy_prop(metadata, "post-build-incremental", job->new, "ro.build.version.incremental");
    copy_prop(metadata, "pre-build-incremental", job->old, "ro.build.version.incremental");
}

bool add_metadata(struct ota_job *job, struct err *err)
{
    SCOPED_PROPS metadata = {0};
    const char *device = NULL;
    if (!build_device_name(job->installed, &device, err))
        return false;
    props_set(&metadata, "pre-device", device);
    copy_prop(&metadata, "post-build", job->new, "ro.build.fingerprint");
    copy_prop(&metadata, "post-timestamp", job->new, "ro.build.date.utc");
    copy_prop(&metadata, "pre-build", job->old, "ro.build.fingerprint");
    if (release_has(&job->new->release, FEATURE_LONG_METADATA))
        add_long_metadata(job, &metadata);
    props_set_all(&metadata, &job->metadata);

    LIST_SORT(&metadata, compare_keys);
    SCOPED_BUFFER text = {0};
    props_format(&metadata, &text);
    ota_add_entry(job, "META-INF/com/android/metadata", content_of_buffer(&text))->packing =
        ZIP_PACK_STORE;
    return true;
}
