#include "ota/metadata.h"

#include <inttypes.h>

#include "ota/metadata_proto.h"

#define PATCH_LEVEL "ro.build.version.security_patch"
#define PROPERTY_FILES_WIDTH 60
#define LOCAL_HEADER_SIZE 30

bool lowers_patch_level(const struct ota_job *job)
{
    const char *before = job->old ? props_get(&job->old->props, PATCH_LEVEL) : NULL;
    const char *after = props_get(&job->new->props, PATCH_LEVEL);
    return before && after && strcmp(after, before) < 0;
}

static void copy_prop(struct props *metadata, const char *key, const struct build *build,
                      const char *prop)
{
    const char *value = build ? props_get(&build->props, prop) : NULL;
    if (value)
        props_set(metadata, key, value);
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

static void add_timestamp(const struct ota_job *job, struct props *metadata)
{
    const struct ota_options *options = job->options;
    bool governs = release_has(&job->new->release, FEATURE_TIMESTAMP_GOVERNS);
    if (options->override_timestamp && governs) {
        SCOPED_FREE char *later = str_format("%" PRIu64, job->old_identity.timestamp + 1);
        props_set(metadata, "post-timestamp", later);
        return;
    }
    if (options->downgrade || options->override_timestamp)
        props_set(metadata, "ota-downgrade", "yes");
    if (!options->downgrade || !governs)
        copy_prop(metadata, "post-timestamp", job->new, "ro.build.date.utc");
}

/* AOSP joins the names that boot variables give by "|", and LineageOS its other names by ",". */
static char *join_devices(const struct build_identity *identity, const struct strings *others)
{
    const struct strings *own = &identity->variants.devices;
    SCOPED_STRINGS names = {0};
    for (size_t i = 0; i < own->count; i++) {
        if (!strings_contain(others, own->items[i]))
            strings_add(&names, own->items[i]);
    }
    for (size_t i = 0; i < others->count; i++)
        strings_add(&names, others->items[i]);
    return strings_join(&names, others->count > 0 ? "," : "|");
}

static void add_fingerprints(struct props *metadata, const char *key,
                             const struct build_identity *identity)
{
    SCOPED_FREE char *fingerprints = strings_join(&identity->variants.fingerprints, "|");
    if (*fingerprints)
        props_set(metadata, key, fingerprints);
}

void metadata_add_builds(const struct ota_job *job, struct props *metadata)
{
    SCOPED_FREE char *devices =
        join_devices(ota_installed_identity(job), &job->new_identity.other_devices);
    props_set(metadata, "pre-device", devices);
    add_timestamp(job, metadata);
    add_fingerprints(metadata, "post-build", &job->new_identity);
    add_fingerprints(metadata, "pre-build", &job->old_identity);
    /* Without a fingerprint, only this shows that the package is an incremental. */
    if (!job->old_identity.fingerprint)
        copy_prop(metadata, "pre-build-incremental", job->old, "ro.build.version.incremental");
}

static void gather_metadata(const struct ota_job *job, struct props *metadata)
{
    const struct release *release = &job->new->release;
    metadata_add_builds(job, metadata);
    if (job->options->retrofit_dynamic_partitions)
        props_set(metadata, "ota-retrofit-dynamic-partitions", "yes");
    if (release_has(release, FEATURE_LONG_METADATA))
        add_long_metadata(job, metadata);
    if (release_has(release, FEATURE_PROPERTY_FILES)) {
        copy_prop(metadata, "post-sdk-level", job->new, "ro.build.version.sdk");
        copy_prop(metadata, "post-security-patch-level", job->new, PATCH_LEVEL);
    }
    if (release_has(release, FEATURE_METADATA_PROTO) && lowers_patch_level(job))
        props_set(metadata, "spl-downgrade", "yes");
    props_set_all(metadata, &job->metadata);
}

/* The two entries. The second is empty where the release has none. */
struct encoded {
    struct buffer text;
    struct buffer proto;
};

static void encoded_free(struct encoded *encoded)
{
    buffer_free(&encoded->text);
    buffer_free(&encoded->proto);
}

static void encode(const struct ota_job *job, struct props *metadata, struct encoded *encoded)
{
    encoded_free(encoded);
    props_sort(metadata);
    props_format(metadata, &encoded->text);
    SCOPED_FREE char *post_devices =
        join_devices(&job->new_identity, &job->new_identity.other_devices);
    if (release_has(&job->new->release, FEATURE_METADATA_PROTO))
        metadata_encode_proto(metadata, post_devices, &encoded->proto);
}

/*
 * Where the entries will lie, so that an app can fetch them alone. The value is part of them, so it
 * is padded to a width that does not depend on the numbers.
 */
static void set_property_files(struct props *metadata, const struct encoded *encoded,
                               uint64_t offset)
{
    SCOPED_BUFFER value = {0};
    offset += LOCAL_HEADER_SIZE + strlen(METADATA_ENTRY);
    buffer_printf(&value, "metadata:%" PRIu64 ":%zu", offset, encoded->text.size);
    offset += encoded->text.size + LOCAL_HEADER_SIZE + strlen(METADATA_PROTO_ENTRY);
    if (encoded->proto.size > 0)
        buffer_printf(&value, ",metadata.pb:%" PRIu64 ":%zu", offset, encoded->proto.size);
    SCOPED_FREE char *padded = str_format("%-*s", PROPERTY_FILES_WIDTH, buffer_text(&value));
    props_set(metadata, "ota-property-files", padded);
}

bool write_metadata(const struct ota_job *job, struct zipwriter *writer, struct err *err)
{
    SCOPED_PROPS metadata = {0};
    SCOPED(encoded_free) struct encoded encoded = {0};
    gather_metadata(job, &metadata);
    if (release_has(&job->new->release, FEATURE_PROPERTY_FILES)) {
        /* The first round finds the sizes that the second writes down. */
        set_property_files(&metadata, &encoded, writer->out->size);
        encode(job, &metadata, &encoded);
        set_property_files(&metadata, &encoded, writer->out->size);
    }
    encode(job, &metadata, &encoded);
    struct zip_item items[] = {
        {METADATA_ENTRY, content_of_span(buffer_span(&encoded.text)), .packing = ZIP_PACK_STORE},
        {METADATA_PROTO_ENTRY, content_of_span(buffer_span(&encoded.proto)),
         .packing = ZIP_PACK_STORE},
    };
    return zipwriter_add(writer, items, encoded.proto.size > 0 ? 2 : 1, err);
}
