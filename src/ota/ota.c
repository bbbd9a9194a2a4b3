#include "ota/ota.h"

#include "build/recovery_patch.h"
#include "diff/diff.h"
#include "ota/extensions.h"
#include "ota/file/file_package.h"
#include "ota/metadata.h"
#include "ota/package_key.h"
#include "ota/package_writer.h"

void ota_options_free(struct ota_options *options)
{
    strings_free(&options->device_names);
    props_free(&options->extras);
    props_free(&options->firmware);
}

static bool check_build(const struct build *build, struct err *err)
{
    if (props_is_true(&build->settings, "ab_update") ||
        props_is_true(&build->props, "ro.build.ab_update"))
        return err_set(
            err, "%s: an A/B build takes an update_engine payload, which otaforge does not make",
            build->origin);
    if (!release_has(&build->release, FEATURE_FILE_PACKAGES))
        return err_set(err, "%s: Android %s takes only block-based packages", build->origin,
                       build->release.name);
    const char *value = NULL;
    uint64_t timestamp = 0;
    return build_require_prop(build, "ro.build.fingerprint", &value, err) &&
           build_device_name(build, &value, err) && build_timestamp(build, &timestamp, err);
}

static bool check_pair(const struct ota_job *job, struct err *err)
{
    const char *old_device = NULL;
    const char *new_device = NULL;
    uint64_t old_time = 0;
    uint64_t new_time = 0;
    if (!check_build(job->old, err) || !build_device_name(job->old, &old_device, err) ||
        !build_device_name(job->new, &new_device, err) ||
        !build_timestamp(job->old, &old_time, err) || !build_timestamp(job->new, &new_time, err))
        return false;
    if (!str_equal(old_device, new_device) &&
        !strings_contain(&job->options->device_names, old_device))
        return err_set(err,
                       "%s is for the device \"%s\", and %s for \"%s\"; give two builds of one "
                       "device, or --override_device if it was renamed",
                       job->old->origin, old_device, job->new->origin, new_device);
    if (old_time > new_time && !job->options->no_prereq)
        return err_set(err,
                       "%s is newer than %s; if they are swapped, the old build goes after -i, and "
                       "if not, give -n",
                       job->old->origin, job->new->origin);
    return true;
}

/* The pair must be made from the very images that the package installs. */
static bool ensure_recovery_patch(struct ota_job *job, struct err *err)
{
    bool current = false;
    if (job->new_images.boot.size == 0 || job->new_images.recovery.size == 0)
        return true;
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!recovery_patch_is_current(job->new, &job->new_images, &current, err) ||
        !recovery_paths_of(job->new, &paths, err))
        return false;
    if (current) {
        /* AOSP lists it with the mode of any other file in etc/, and init must run it. */
        struct attrs *script = &tree_find(&job->new->tree, paths.script)->attrs;
        script->mode = script->mode & 0100 ? script->mode : 0544;
        return true;
    }
    if (tree_find(&job->new->tree, paths.payload) || tree_find(&job->new->tree, paths.script))
        report_warning(job->runtime,
                       "%s: %s and %s do not build this recovery; the package gets new ones",
                       job->new->origin, paths.payload, paths.script);
    return recovery_patch_add(job->new, &job->new_images, job->runtime, err);
}

static bool prepare(struct ota_job *job, struct err *err)
{
    if (!check_build(job->new, err) || (job->old && !check_pair(job, err)) ||
        !check_signer_suits(job, err) ||
        !build_get_size(job->installed, "cache_size", &job->cache_size, err))
        return false;
    if (!tree_find_file(&job->new->tree, UPDATER_PATH))
        return err_set(err,
                       "%s has no updater (" UPDATER_PATH "); build it, or name it with --updater",
                       job->new->origin);
    if (!diff_zlib_is_classic())
        report_warning(job->runtime, "this zlib does not deflate as devices do, so patches of "
                                     "compressed files will be larger");
    return build_boot_images(job->new, &job->new_images, job->runtime, err) &&
           (!job->old || build_boot_images(job->old, &job->old_images, job->runtime, err)) &&
           ensure_recovery_patch(job, err);
}

bool ota_write_package(struct build *new, const struct build *old,
                       const struct ota_options *options, struct storage *out,
                       const struct runtime *runtime, struct err *err)
{
    SCOPED_OTA_JOB job = {
        .options = options,
        .runtime = runtime,
        .new = new,
        .old = old,
        .installed = old ? old : new,
        .spool_lock = PTHREAD_MUTEX_INITIALIZER,
    };
    bool ok = ota_start_extensions(&job, err) && prepare(&job, err) && plan_file_package(&job, err);
    ota_stop_extensions(&job);
    return ok && write_package(&job, out, err);
}
