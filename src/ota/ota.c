#include "ota/ota.h"

#include "assemble/assemble.h"
#include "diff/diff.h"
#include "ota/block/block_package.h"
#include "ota/extensions.h"
#include "ota/file/file_package.h"
#include "ota/metadata.h"
#include "ota/oem.h"
#include "ota/package_builds.h"
#include "ota/package_key.h"
#include "ota/package_writer.h"
#include "ota/two_step.h"

void ota_options_free(struct ota_options *options)
{
    strings_free(&options->oem_settings);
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
    const char *value = NULL;
    uint64_t timestamp = 0;
    return build_require_prop(build, "ro.build.fingerprint", &value, err) &&
           build_device_name(build, &value, err) && build_timestamp(build, &timestamp, err);
}

static bool check_direction(const struct ota_job *job, struct err *err)
{
    const struct ota_options *options = job->options;
    uint64_t old_time = 0;
    uint64_t new_time = 0;
    if (!build_timestamp(job->old, &old_time, err) || !build_timestamp(job->new, &new_time, err))
        return false;
    bool goes_back = options->downgrade || options->override_timestamp;
    if (old_time > new_time && !goes_back && !options->no_prereq)
        return err_set(err,
                       "%s is newer than %s; if they are swapped, the old build goes after -i, and "
                       "if not, give --downgrade, --override_timestamp or -n",
                       job->old->origin, job->new->origin);
    if (old_time <= new_time && goes_back)
        return err_set(err, "%s is not older than %s, so leave out %s", job->new->origin,
                       job->old->origin,
                       options->downgrade ? "--downgrade" : "--override_timestamp");
    if (release_has(&job->new->release, FEATURE_METADATA_PROTO) && lowers_patch_level(job) &&
        !options->downgrade && !options->spl_downgrade)
        return err_set(err,
                       "%s has an older security patch level than %s, and may not start with its "
                       "user data; give --spl_downgrade if that is meant",
                       job->new->origin, job->old->origin);
    return true;
}

static bool check_pair(const struct ota_job *job, struct err *err)
{
    const char *old_device = NULL;
    const char *new_device = NULL;
    if (!check_build(job->old, err) || !build_device_name(job->old, &old_device, err) ||
        !build_device_name(job->new, &new_device, err))
        return false;
    if (!str_equal(old_device, new_device) &&
        !strings_contain(&job->options->device_names, old_device))
        return err_set(err,
                       "%s is for the device \"%s\", and %s for \"%s\"; give two builds of one "
                       "device, or --override_device if it was renamed",
                       job->old->origin, old_device, job->new->origin, new_device);
    return check_direction(job, err);
}

static bool prepare(struct ota_job *job, struct err *err)
{
    if (!check_build(job->new, err) || (job->old && !check_pair(job, err)) ||
        !check_signer_suits(job, err) ||
        !build_get_size(job->installed, "cache_size", &job->cache_size, err) ||
        !add_updater(job, err))
        return false;
    if (!diff_zlib_is_classic())
        report_warning(job->runtime, "this zlib does not deflate as Android's does, so patches of "
                                     "compressed files will be larger, and a boot image that is "
                                     "not in IMAGES/ gets other bytes than AOSP's tools gave it");
    return build_load_boot_images(job->new, &job->new_images, job->runtime, err) &&
           (!job->old || build_load_boot_images(job->old, &job->old_images, job->runtime, err)) &&
           check_two_step(job, err);
}

bool ota_uses_blocks(const struct ota_options *options, const struct release *release)
{
    return options->block || !release_has(release, FEATURE_FILE_PACKAGES);
}

static bool plan_package(struct ota_job *job, struct block_package *blocks, struct err *err)
{
    if (package_uses_blocks(job->options, job->new, job->old))
        return plan_block_package(blocks, job, err);
    return plan_file_package(job, err);
}

bool ota_write_package(struct build *new, struct build *old, const struct ota_options *options,
                       struct storage *out, const struct runtime *runtime, struct err *err)
{
    if (!old && (options->downgrade || options->override_timestamp))
        return err_set(err, "only an incremental can lead back: name the installed build with -i");
    if (!oem_name_build(new, options, err) || (old && !oem_name_build(old, options, err)))
        return false;
    SCOPED_BLOCK_PACKAGE blocks = {0};
    SCOPED_OTA_JOB job = {
        .options = options,
        .runtime = runtime,
        .new = new,
        .old = old,
        .installed = old ? old : new,
        .updater = options->downgrade ? old : new,
        .spool_lock = PTHREAD_MUTEX_INITIALIZER,
    };
    bool ok = ota_start_extensions(&job, err) && prepare(&job, err) &&
              plan_package(&job, &blocks, err) && ota_check_hooks(&job, err);
    ota_stop_extensions(&job);
    return ok && write_package(&job, out, err);
}
