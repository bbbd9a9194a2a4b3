#include "ota/ota.h"

#include "diff/diff.h"
#include "ota/block/block_package.h"
#include "ota/extensions.h"
#include "ota/file/file_package.h"
#include "ota/install_images.h"
#include "ota/left_out.h"
#include "ota/metadata.h"
#include "ota/package_builds.h"
#include "ota/package_key.h"
#include "ota/package_updater.h"
#include "ota/package_writer.h"
#include "ota/two_step.h"

void ota_options_free(struct ota_options *options)
{
    strings_free(&options->oem_settings);
    strings_free(&options->device_names);
    props_free(&options->extras);
    props_free(&options->firmware);
    props_free(&options->boot_variables);
    props_free(&options->images_to_install);
}

bool choice_holds(enum choice choice, const struct build *build, const char *setting)
{
    if (choice == CHOICE_AS_BUILD_SAYS)
        return props_is_true(&build->settings, setting);
    return choice == CHOICE_YES;
}

/* Android's tools go by misc_info.txt. A port may keep the property of the phone it came from. */
static bool is_ab(const struct build *build)
{
    if (props_get(&build->settings, "ab_update"))
        return props_is_true(&build->settings, "ab_update");
    bool has_recovery = tree_under(&build->tree, "RECOVERY").count > 0 ||
                        partition_stored_image(build, build_partition(build, "recovery"));
    return !has_recovery && props_is_true(&build->props, "ro.build.ab_update");
}

static bool check_non_ab(const struct build *build, const struct ota_options *options,
                         struct err *err)
{
    if (!is_ab(build))
        return true;
    bool allows_non_ab = props_is_true(&build->settings, "allow_non_ab") &&
                         release_has(&build->release, FEATURE_SLOT_SUFFIX);
    if (allows_non_ab && options->force_non_ab)
        return true;
    const char *remedy = "";
    if (allows_non_ab)
        remedy = "; this one also takes a non-A/B package, so give --force_non_ab";
    else if (options->force_non_ab)
        remedy = "; --force_non_ab needs Android 11 or later, and allow_non_ab=true";
    return err_set(
        err, "%s: an A/B build takes an update_engine payload, which otaforge does not make%s",
        build->origin, remedy);
}

static bool check_direction(const struct ota_job *job, struct err *err)
{
    const struct ota_options *options = job->options;
    uint64_t old_time = job->old_identity.timestamp;
    uint64_t new_time = job->new_identity.timestamp;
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
    const char *old_device = job->old_identity.device;
    const char *new_device = job->new_identity.device;
    if (!str_equal(old_device, new_device) &&
        !strings_contain(&job->new_identity.other_devices, old_device))
        return err_set(err,
                       "%s is for the device \"%s\", and %s for \"%s\"; give two builds of one "
                       "device, or --override_device if it was renamed",
                       job->old->origin, old_device, job->new->origin, new_device);
    return check_direction(job, err);
}

static bool identify_builds(struct ota_job *job, struct err *err)
{
    const struct ota_options *options = job->options;
    if (!check_non_ab(job->new, options, err) ||
        !identify_build(&job->new_identity, job->new, options, job->runtime, err))
        return false;
    if (!job->old)
        return true;
    return check_non_ab(job->old, options, err) &&
           identify_build(&job->old_identity, job->old, options, job->runtime, err) &&
           check_pair(job, err);
}

static bool prepare(struct ota_job *job, struct err *err)
{
    if (!check_signer_suits(job, err) ||
        !build_get_size(job->installed, "cache_size", &job->cache_size, err) ||
        !add_updater(job, err))
        return false;
    if (!diff_zlib_is_classic())
        report_warning(job->runtime, "this zlib does not deflate as Android's does, so patches of "
                                     "compressed files will be larger, and a boot image that is "
                                     "not in IMAGES/ gets other bytes than AOSP's tools gave it");
    return check_two_step(job, err) && check_images_to_install(job, err);
}

static bool plan_package(struct ota_job *job, struct block_package *blocks, struct err *err)
{
    if (job->uses_blocks)
        return plan_block_package(blocks, job, err);
    return plan_file_package(job, err);
}

bool ota_write_package(const struct build *new, const struct build *old,
                       const struct ota_options *options, struct storage *out,
                       const struct runtime *runtime, struct err *err)
{
    if (!old && (options->downgrade || options->override_timestamp))
        return err_set(err, "only an incremental can lead back: name the installed build with -i");
    SCOPED_BLOCK_PACKAGE blocks = {0};
    SCOPED_OTA_JOB job = {
        .options = options,
        .runtime = runtime,
        .new = new,
        .old = old,
        .new_images = build_boot_images(new),
        .installed = old ? old : new,
        .updater = build_with_updater(options, new, old),
        .uses_blocks = package_uses_blocks(options, new, old),
        .spool_lock = PTHREAD_MUTEX_INITIALIZER,
    };
    if (old)
        job.old_images = build_boot_images(old);
    bool ok = identify_builds(&job, err) && prepare(&job, err) && ota_start_extensions(&job, err) &&
              plan_package(&job, &blocks, err) && ota_check_hooks(&job, err) &&
              warn_of_left_out_images(&job, err);
    ota_stop_extensions(&job);
    return ok && write_package(&job, out, err);
}
