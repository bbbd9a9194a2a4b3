#include "ota/block/block_builds.h"

#include "assemble/add_images.h"
#include "assemble/recovery_patch.h"

static bool check_release(const struct build *build, struct err *err)
{
    return release_has(&build->release, FEATURE_BLOCK_PACKAGES) ||
           err_set(err, "%s: block packages need Android 5.0 or later, and this is %s",
                   build->origin, build->release.name);
}

/* An incremental fits only a device that holds the old image to the last bit. */
static bool check_old_image(const struct ota_job *job, struct err *err)
{
    const struct build *old = job->old;
    if (tree_find_file(&old->tree, "IMAGES/system.img"))
        return true;
    if (str_equal(props_get(&old->settings, "imported_from"), "files"))
        return err_set(err,
                       "%s installs files, so no two devices hold the same blocks of it; ship a "
                       "file-based incremental or a full package",
                       old->origin);
    report_warning(job->runtime,
                   "%s has no IMAGES/system.img, so this package fits only devices that got the "
                   "image which this version of otaforge builds from it",
                   old->origin);
    return true;
}

/* The image that holds the recovery patch. Free the result. */
static char *image_with(const struct recovery_paths *paths)
{
    return str_format("IMAGES/%s.img", area_of_path(paths->payload)->name);
}

static bool settle_recovery_patch(const struct ota_job *job, struct build *build,
                                  const struct boot_images *images, struct err *err)
{
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!recovery_paths_of(build, &paths, err))
        return false;
    SCOPED_FREE char *image = image_with(&paths);
    return tree_find_file(&build->tree, image) ||
           build_refresh_recovery_patch(build, images, job->runtime, err);
}

bool warn_of_stale_recovery_patch(const struct ota_job *job, struct err *err)
{
    const struct build *build = job->new;
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!recovery_paths_of(build, &paths, err))
        return false;
    SCOPED_FREE char *image = image_with(&paths);
    if (!tree_find_file(&build->tree, image) || job->new_images.recovery.size == 0 ||
        job->options->two_step)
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
                       build->origin, paths.payload, image);
    return true;
}

bool prepare_block_builds(struct ota_job *job, struct build *old, struct err *err)
{
    if (!check_release(job->new, err) ||
        !settle_recovery_patch(job, job->new, &job->new_images, err))
        return false;
    return !old || (check_release(old, err) && check_old_image(job, err) &&
                    settle_recovery_patch(job, old, &job->old_images, err));
}
