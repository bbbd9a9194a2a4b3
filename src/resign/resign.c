#include "resign/resign.h"

#include "base/files.h"
#include "resign/apkcerts.h"
#include "resign/build_apks.h"
#include "resign/build_tags.h"
#include "resign/mac_permissions.h"
#include "resign/ota_keys.h"
#include "resign/resign_apks.h"
#include "resign/stored_boot_images.h"
#include "resign/stored_images.h"
#include "resign/unsignable.h"
#include "sign/known_keys.h"

struct resigning {
    struct build *build;
    const struct resign_options *options;
    const struct runtime *runtime;
    struct props built_with; /* the key of each APK, as the build says */
    struct props apk_keys;   /* the same, after the options */
    struct apk_plan plan;
    struct ota_keys ota_keys;
    struct kept_images kept;
    size_t retagged_files;
    size_t replaced_certificates;
};

void resign_options_free(struct resign_options *options)
{
    props_free(&options->key_map);
    props_free(&options->apk_keys);
    strings_free(&options->tag_changes);
    strings_free(&options->ota_keys);
    strings_free(&options->skipped_prefixes);
}

static void resigning_free(struct resigning *job)
{
    props_free(&job->built_with);
    props_free(&job->apk_keys);
    apk_plan_free(&job->plan);
    ota_keys_free(&job->ota_keys);
    kept_images_free(&job->kept);
}

static bool has_file_named(const struct tree *tree, const char *name)
{
    for (size_t i = 0; i < tree->nodes.count; i++) {
        const struct node *node = tree->nodes.items[i];
        if (!node_is_apk(node) && !node_is_apex(node))
            continue;
        SCOPED_FREE char *listed_as = listed_name_of(node);
        if (str_equal(listed_as, name) || str_equal(path_basename(node->path), name))
            return true;
    }
    return false;
}

/* A mistyped name would leave the APK that was meant with another key than intended. */
static void warn_of_unused_names(const struct resigning *job)
{
    const struct props *named = &job->options->apk_keys;
    SCOPED_STRINGS unused = {0};
    for (size_t i = 0; i < named->count; i++) {
        if (!has_file_named(&job->build->tree, named->items[i].key))
            strings_add(&unused, named->items[i].key);
    }
    SCOPED_FREE char *list = strings_join(&unused, ", ");
    if (unused.count > 0)
        report_warning(job->runtime, "-e names %s, which %s does not have", list,
                       job->build->origin);
}

static void warn_of_unused_prefixes(const struct resigning *job)
{
    const struct strings *prefixes = &job->options->skipped_prefixes;
    const struct tree *tree = &job->build->tree;
    for (size_t i = 0; i < prefixes->count; i++) {
        bool found = false;
        for (size_t k = 0; !found && k < tree->nodes.count; k++)
            found = str_starts_with(tree->nodes.items[k]->path, prefixes->items[i]);
        if (!found)
            report_warning(job->runtime,
                           "no path in %s starts with %s, so that skips no file of it",
                           job->build->origin, prefixes->items[i]);
    }
}

static bool plan_apks(struct resigning *job, struct err *err)
{
    const struct resign_options *options = job->options;
    if (!apkcerts_read(&job->built_with, job->build, &options->keys, err))
        return false;
    props_set_all(&job->apk_keys, &job->built_with);
    props_set_all(&job->apk_keys, &options->apk_keys);
    warn_of_unused_names(job);
    warn_of_unused_prefixes(job);
    return apk_plan_make(&job->plan, job->build, &job->apk_keys, options, err);
}

static void warn_of_test_keys(const struct resigning *job, const struct key_store *trusted)
{
    for (size_t i = 0; i < trusted->count; i++) {
        const struct known_key *known = known_test_key(&trusted->items[i]);
        if (known)
            report_warning(job->runtime, "recovery trusts %s, so anyone can sign its updates%s",
                           known->title,
                           job->options->replace_ota_keys ? "" : "; -o replaces the OTA keys");
    }
}

static bool keep_ota_keys(const struct resigning *job, struct err *err)
{
    SCOPED_KEY_STORE trusted = {0};
    struct err unreadable;
    if (recovery_keys_read(job->build, &trusted, &unreadable))
        warn_of_test_keys(job, &trusted);
    return prepare_boot_images(job->build, NULL, job->runtime, err);
}

static bool replace_ota_keys(struct resigning *job, struct err *err)
{
    const struct resign_options *options = job->options;
    if (!ota_keys_find(&job->ota_keys, job->build, &options->ota_keys, &options->key_map,
                       &options->keys, err))
        return false;
    SCOPED_KEY_STORE trusted = {0};
    SCOPED_BUFFER key_file = {0};
    const struct release *release = &job->build->release;
    if (!recovery_keys_make(release, &job->ota_keys.recovery, &key_file, err) ||
        !recovery_keys_parse(release, buffer_span(&key_file), &trusted, err))
        return err_wrap(err, "replacing the OTA keys");
    warn_of_test_keys(job, &trusted);
    return prepare_boot_images(job->build, &trusted, job->runtime, err) &&
           ota_keys_install(job->build, &job->ota_keys, err);
}

static bool rewrite_texts(struct resigning *job, struct err *err)
{
    const struct resign_options *options = job->options;
    struct certificate_swap swap = {&options->key_map, &job->built_with, &options->keys};
    return build_retag(job->build, &options->tag_changes, &job->kept.folders, job->runtime,
                       &job->retagged_files, err) &&
           mac_permissions_rewrite(job->build, &swap, job->runtime, &job->replaced_certificates,
                                   err);
}

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static void summarise(const struct resigning *job, struct buffer *out)
{
    for (size_t i = 0; i < job->plan.keys.count; i++) {
        const struct used_key *key = &job->plan.keys.items[i];
        buffer_printf(out, "%zu APK%s signed with %s\n", key->apk_count, plural(key->apk_count),
                      signer_description(key->signer));
    }
    if (job->plan.presigned_count > 0)
        buffer_printf(out, "%zu presigned APK%s kept\n", job->plan.presigned_count,
                      plural(job->plan.presigned_count));
    if (job->plan.skipped_count > 0)
        buffer_printf(out, "%zu APK%s skipped by path\n", job->plan.skipped_count,
                      plural(job->plan.skipped_count));
    SCOPED_FREE char *kept = strings_join(&job->kept.paths, ", ");
    if (job->kept.paths.count > 0)
        buffer_printf(out, "Kept unchanged: %s\n", kept);
    if (job->replaced_certificates > 0)
        buffer_printf(out, "%zu certificate%s replaced in mac_permissions.xml\n",
                      job->replaced_certificates, plural(job->replaced_certificates));
    const char *tags = props_get(&job->build->props, "ro.build.tags");
    buffer_printf(out, "%zu property file%s rewritten; the tags are %s\n", job->retagged_files,
                  plural(job->retagged_files), tags ? tags : "not set");
    SCOPED_FREE char *trusted = strings_join(&job->ota_keys.recovery, ", ");
    if (job->options->replace_ota_keys)
        buffer_printf(out, "Recovery trusts %s\n", trusted);
    else
        buffer_add_text(out, "Recovery keeps its keys\n");
}

bool build_resign(struct build *build, const struct resign_options *options,
                  const struct runtime *runtime, struct buffer *summary, struct err *err)
{
    SCOPED(resigning_free)
    struct resigning job = {.build = build, .options = options, .runtime = runtime};
    if (!plan_apks(&job, err) || !check_all_is_signable(build, &job.apk_keys, err) ||
        !check_stored_images(build, options, &job.apk_keys, &job.kept, runtime, err))
        return false;
    if (!(options->replace_ota_keys ? replace_ota_keys(&job, err) : keep_ota_keys(&job, err)) ||
        !rewrite_texts(&job, err))
        return false;
    /* The keys are loaded last of the checks, since they may ask for passwords. */
    if (!apk_plan_load_keys(&job.plan, &options->keys, runtime, err) ||
        !apk_plan_sign(&job.plan, build, runtime, err))
        return false;
    remove_derived_images(build, runtime);
    summarise(&job, summary);
    return true;
}
