/* The step of assembling that gives the recovery patch and its script. */
#include "assemble/assembly.h"
#include "assemble/recovery_patch.h"

#define RUNNABLE_SCRIPT_MODE 0544

static bool has_recovery(const struct build *build)
{
    return tree_find(&build->tree, "RECOVERY") ||
           partition_stored_image(build, build_partition(build, "recovery"));
}

/* An image that stays must go on matching the folder that it was made from. */
static bool keeps_image_with(const struct assembly *job, const struct recovery_paths *paths)
{
    const struct partition *holder = build_partition_holding(job->build, paths->payload);
    return holder && partition_stored_image(job->build, holder) &&
           !goal_makes_image(job->build, holder, job->goal);
}

enum patch_action {
    PATCH_LEAVE,
    PATCH_REPLACE_IF_STALE,
    PATCH_REPLACE,
    PATCH_REMOVE,
};

static enum patch_action choose_patch_action(const struct assembly *job,
                                             const struct recovery_paths *paths)
{
    const struct build *build = job->build;
    bool belongs_in_build = release_has(&build->release, FEATURE_RECOVERY_PATCH_IN_BUILD);
    bool is_for_files = job->goal == ASSEMBLE_FILE_PACKAGE;
    /* Packages then write recovery whole. */
    if (build_partition(build, "recovery")->is_requested)
        return PATCH_LEAVE;
    if (!has_recovery(build) || (keeps_image_with(job, paths) && !is_for_files))
        return PATCH_LEAVE;
    /* A pair in a product directory was made for the images there, which may not be the ones used.
     */
    if (build->is_unassembled_product) {
        if (!belongs_in_build && !is_for_files)
            return PATCH_REMOVE;
        bool takes_image = partition_stored_image(build, build_partition(build, "boot")) != NULL;
        return takes_image ? PATCH_REPLACE_IF_STALE : PATCH_REPLACE;
    }
    /* A build that came without the pair gets none by re-signing, unless an image needs one. */
    if (is_resigned_without_images(job))
        return tree_find_file(&build->tree, paths->payload) ? PATCH_REPLACE : PATCH_LEAVE;
    if (job->goal == ASSEMBLE_TREE || job->goal == ASSEMBLE_BOOT_IMAGES)
        return PATCH_LEAVE;
    return belongs_in_build || is_for_files ? PATCH_REPLACE_IF_STALE : PATCH_LEAVE;
}

/* AOSP lists it with the mode of any other file in etc/, and init must run it. */
static void make_script_runnable(struct build *build, const struct recovery_paths *paths)
{
    struct attrs *script = &tree_find(&build->tree, paths->script)->attrs;
    if ((script->mode & 0100) == 0)
        script->mode = RUNNABLE_SCRIPT_MODE;
}

static bool clear_old_pair(const struct assembly *job, const struct recovery_paths *paths,
                           struct err *err)
{
    struct build *build = job->build;
    if (build->is_unassembled_product) {
        if (!recovery_patch_warn_of_own_script(build, job->runtime, err))
            return false;
        recovery_patch_remove(build);
    } else if (job->goal == ASSEMBLE_FILE_PACKAGE) {
        if (tree_find(&build->tree, paths->payload) || tree_find(&build->tree, paths->script))
            report_warning(job->runtime,
                           "%s: %s and %s do not build this recovery; the package gets new ones",
                           build->origin, paths->payload, paths->script);
    } else if (!is_resigned_without_images(job)) {
        recovery_patch_remove(build);
    }
    return true;
}

bool assemble_recovery_patch(struct assembly *job, struct err *err)
{
    struct build *build = job->build;
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!recovery_paths_of(build, &paths, err))
        return false;
    enum patch_action action = choose_patch_action(job, &paths);
    if (action == PATCH_LEAVE)
        return true;
    if (action == PATCH_REMOVE)
        return clear_old_pair(job, &paths, err);
    if (!assemble_boot_images(job, err))
        return false;
    const struct boot_images images = build_boot_images(build);
    if (images.boot.size == 0 || images.recovery.size == 0)
        return !build->is_unassembled_product || clear_old_pair(job, &paths, err);
    bool is_current = false;
    if (action == PATCH_REPLACE_IF_STALE &&
        !recovery_patch_is_current(build, &images, &is_current, err))
        return false;
    if (!is_current)
        return clear_old_pair(job, &paths, err) &&
               recovery_patch_add(build, &images, job->runtime, err);
    if (job->goal == ASSEMBLE_FILE_PACKAGE)
        make_script_runnable(build, &paths);
    return true;
}
