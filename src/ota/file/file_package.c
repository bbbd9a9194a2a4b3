#include "ota/file/file_package.h"

#include "model/imported.h"
#include "ota/boot_update.h"
#include "ota/extensions.h"
#include "ota/file/patch_steps.h"
#include "ota/file/permissions.h"
#include "ota/file/tree_steps.h"
#include "ota/firmware.h"
#include "ota/install_tools.h"
#include "ota/script_steps.h"
#include "ota/two_step.h"

static bool mount_empty(struct ota_job *job, const char *mount_point, struct err *err)
{
    if (!props_is_true(&job->new->settings, CLEAR_BY_DELETING_SETTING))
        return script_format(job, mount_point, err) && script_mount(job, mount_point, err);
    if (!script_mount(job, mount_point, err))
        return false;
    edify_add(&job->script, "delete_recursive(%s);\n", mount_point);
    return true;
}

/* Empties and mounts the file systems that start empty, or mounts the others. */
static bool mount_file_systems(const struct plan *plan, bool formatted, struct err *err)
{
    for (size_t i = 0; i < plan->file_system_count; i++) {
        const struct file_system *file_system = &plan->file_systems[i];
        if (file_system->is_formatted != formatted)
            continue;
        if (formatted ? !mount_empty(plan->job, file_system->mount_point, err)
                      : !script_mount(plan->job, file_system->mount_point, err))
            return false;
    }
    return true;
}

static void unmount_file_systems(const struct plan *plan)
{
    for (size_t i = 0; i < plan->file_system_count; i++)
        script_unmount(plan->job, plan->file_systems[i].mount_point);
}

/* Mounting anew makes the updater read the flash, not what the kernel remembers of it. */
static bool read_files_back(const struct plan *plan, struct err *err)
{
    struct ota_job *job = plan->job;
    edify_print(&job->script, "Checking the written files...");
    for (size_t i = 0; i < plan->file_system_count; i++) {
        if (!script_mount(job, plan->file_systems[i].mount_point, err))
            return false;
    }
    for (size_t i = 0; i < plan->items.count; i++) {
        const struct item *item = plan->items.items[i];
        struct digest sha1 = {0};
        if (!is_kind(item->new, NODE_FILE) || item->delivery == DELIVER_NOTHING)
            continue;
        if (!content_hash(&item->new->content, HASH_SHA1, &sha1, err))
            return false;
        edify_add(&job->script, "apply_patch_check(%s, %s)", item->path, digest_hex(sha1).text);
        edify_or_abort(&job->script, "%s is wrong after the update.", item->path);
    }
    return true;
}

static bool finish_script(const struct plan *plan, struct err *err)
{
    if (plan->job->options->verify && !keeps_add_ons(plan->job) && !read_files_back(plan, err))
        return false;
    unmount_file_systems(plan);
    if (!script_wipe_user_data(plan->job, err))
        return false;
    script_end_last_stage(plan->job);
    edify_add(&plan->job->script, "set_progress(%f);\n", 1.0);
    return true;
}

static bool finish_trees(const struct plan *plan, struct err *err)
{
    edify_print(&plan->job->script, "Setting links and permissions...");
    script_progress_timed(plan->job, 0.1, 0);
    script_make_symlinks(plan, false);
    if (!script_retouch(plan, err))
        return false;
    script_set_all_permissions(plan);
    return true;
}

/* Add-ons may replace files of the build, so those are read back first. */
static bool restore_add_ons(const struct plan *plan, struct err *err)
{
    struct ota_job *job = plan->job;
    if (job->options->verify && keeps_add_ons(job) && !read_files_back(plan, err))
        return false;
    return ota_run_hook(job, HOOK_POST_VALIDATE, err) && script_restore_add_ons(job, err);
}

static bool add_device_steps(struct ota_job *job, struct err *err)
{
    return ota_run_hook(job, HOOK_INSTALL_END, err) && script_install_firmware(job, err) &&
           script_add_extra(job, err);
}

static bool write_full_script(const struct plan *plan, const struct boot_update *boot,
                              struct err *err)
{
    struct ota_job *job = plan->job;
    if (!script_check_device(job, err))
        return false;
    script_print_builds(job);
    if (!script_begin_first_stage(job, err) || !script_end_first_stage(job, err) ||
        !ota_run_hook(job, HOOK_INSTALL_BEGIN, err) || !script_start_install_tools(job, err) ||
        !mount_file_systems(plan, true, err))
        return false;
    edify_print(&job->script, "Writing files...");
    script_make_directories(plan, false);
    if (!script_extract_folders(plan, 0.8, err))
        return false;
    script_extract_single_files(plan, false);
    if (!finish_trees(plan, err) || !restore_add_ons(plan, err))
        return false;
    script_progress_timed(job, 0.1, job->new_images.boot.size);
    return script_update_boot(job, boot, err) && add_device_steps(job, err) &&
           finish_script(plan, err);
}

static bool check_everything(const struct plan *plan, const struct boot_update *boot,
                             struct err *err)
{
    struct ota_job *job = plan->job;
    if (!script_check_device(job, err) || !mount_file_systems(plan, false, err))
        return false;
    script_print_builds(job);
    if (!script_begin_first_stage(job, err))
        return false;
    edify_print(&job->script, "Checking the installed system...");
    if (!ota_run_hook(job, HOOK_VERIFY_BEGIN, err) || !script_check_sources(plan, 0.1, err))
        return false;
    script_check_boot(job, boot);
    script_check_cache(job);
    return ota_run_hook(job, HOOK_VERIFY_END, err) && script_end_first_stage(job, err);
}

static bool change_files(const struct plan *plan, const struct boot_update *boot, struct err *err)
{
    struct ota_job *job = plan->job;
    script_rescue_build_prop(plan);
    if (!ota_run_hook(job, HOOK_INSTALL_BEGIN, err) || !script_start_install_tools(job, err) ||
        !mount_file_systems(plan, true, err))
        return false;
    edify_print(&job->script, "Patching files...");
    script_remove_paths(plan, BEFORE_PATCHES);
    script_make_directories(plan, false);
    if (!script_apply_patches(plan, &plan->from_old, 0.6, err))
        return false;
    script_remove_paths(plan, AFTER_PATCHES);
    /* A patch that resumed from the updater's saved copy leaves it behind, in boot's way. */
    if (boot->kind == BOOT_PATCHED)
        edify_add(&job->script, "apply_patch_check(%s, %s) || delete(%s);\n", SAVED_SOURCE,
                  boot->old_sha1.text, SAVED_SOURCE);
    /* Before any step that a second run repeats with a patch, and that could evict boot's copy. */
    if (!script_update_boot(job, boot, err))
        return false;
    edify_print(&job->script, "Writing new files...");
    if (!script_extract_folders(plan, 0.1, err))
        return false;
    script_extract_single_files(plan, false);
    return script_apply_patches(plan, &plan->from_new, 0.1, err) && finish_trees(plan, err);
}

/* Only now does the device claim to be the new build. */
static void change_build_prop(const struct plan *plan)
{
    if (!plan->build_prop)
        return;
    script_patch_build_prop(plan);
    script_set_permissions(plan, plan->build_prop);
    script_make_directories(plan, true);
    script_extract_single_files(plan, true);
    script_make_symlinks(plan, true);
    for (size_t i = 0; i < plan->items.count; i++) {
        const struct item *item = plan->items.items[i];
        if (item->comes_last && item->new)
            script_set_permissions(plan, item);
    }
}

static bool write_incremental_script(const struct plan *plan, const struct boot_update *boot,
                                     struct err *err)
{
    if (!check_everything(plan, boot, err) || !change_files(plan, boot, err) ||
        !add_device_steps(plan->job, err))
        return false;
    change_build_prop(plan);
    return finish_script(plan, err);
}

static bool plan_patches(struct plan *plan, bool own_path_only, struct err *err)
{
    plan_choose_sources(plan, own_path_only);
    if (!plan_make_patches(plan, err))
        return false;
    plan_order(plan);
    if (own_path_only || plan_fits_throughout(plan))
        return plan_reserve_cache(plan, err);
    report_step(plan->job->runtime, "No room to keep moved files as sources: starting again");
    return plan_patches(plan, true, err);
}

static bool plan_files(void *context, struct err *err)
{
    struct plan *plan = context;
    if (!plan_survey(plan, err) || !plan_check_final_size(plan, err))
        return false;
    if (plan->job->old)
        return plan_patches(plan, false, err);
    plan_order(plan);
    return true;
}

bool plan_file_package(struct ota_job *job, struct err *err)
{
    SCOPED_PLAN plan = {.job = job};
    struct boot_update boot = {0};
    job->type = "FILE";
    if (!plan_boot_update(job, &boot, (struct pool_task){plan_files, &plan}, err))
        return false;
    return job->old ? write_incremental_script(&plan, &boot, err)
                    : write_full_script(&plan, &boot, err);
}
