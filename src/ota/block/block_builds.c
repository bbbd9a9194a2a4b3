#include "ota/block/block_builds.h"

#include "assemble/recovery_patch.h"

/* An incremental fits only a device that holds the old image to the last bit. */
void warn_of_made_old_image(const struct ota_job *job)
{
    if (job->old && build_partition(job->old, "system")->image.source == IMAGE_MADE)
        report_warning(
            job->runtime,
            "%s has no IMAGES/system.img, so this package fits only devices that got the "
            "image which this version of otaforge builds from it",
            job->old->origin);
}

bool warn_of_stale_recovery_patch(const struct ota_job *job, struct err *err)
{
    const struct build *build = job->new;
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!recovery_paths_of(build, &paths, err))
        return false;
    const struct partition *holder = build_partition_holding(build, paths.payload);
    if (!holder || holder->image.source != IMAGE_TAKEN || job->new_images.recovery.size == 0 ||
        job->options->two_step || build_partition(build, "recovery")->is_requested)
        return true;
    /* A patch that was made for another zlib cannot be tried here. */
    bool works = tree_find_file(&build->tree, paths.payload) != NULL;
    if (release_has(&build->release, FEATURE_CLASSIC_ZLIB) &&
        !recovery_patch_is_current(build, &job->new_images, &works, err))
        return false;
    if (!works)
        report_warning(job->runtime,
                       "%s: %s is missing or out of date, and %s is used as it is, so devices will "
                       "not get this recovery",
                       build->origin, paths.payload, holder->image.made_from);
    return true;
}
