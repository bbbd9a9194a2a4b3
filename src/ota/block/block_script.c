#include "ota/block/block_script.h"

#include "ota/block/partition_steps.h"
#include "ota/block/super_steps.h"
#include "ota/extensions.h"
#include "ota/firmware.h"
#include "ota/install_tools.h"
#include "ota/script_steps.h"
#include "ota/two_step.h"

#define PARTITIONS_SHARE 0.9

static bool check_installed_build(const struct block_package *package,
                                  const struct boot_update *boot, struct err *err)
{
    struct ota_job *job = package->job;
    edify_print(&job->script, "Checking the installed system...");
    if (!ota_run_hook(job, HOOK_VERIFY_BEGIN, err))
        return false;
    script_check_boot(job, boot);
    script_check_stash_room(package);
    for (size_t i = 0; i < package->partitions.count; i++)
        script_check_partition(package, &package->partitions.items[i]);
    return ota_run_hook(job, HOOK_VERIFY_END, err);
}

static void update_partitions(const struct block_package *package, bool those_that_shrink)
{
    uint64_t total = 1;
    for (size_t i = 0; i < package->partitions.count; i++)
        total += package->partitions.items[i].update.list.blocks_written;
    for (size_t i = 0; i < package->partitions.count; i++) {
        const struct block_partition *partition = &package->partitions.items[i];
        double share = (double)partition->update.list.blocks_written / (double)total;
        if (partition->shrinks == those_that_shrink)
            script_update_partition(package, partition, share * PARTITIONS_SHARE);
    }
}

static bool install(const struct block_package *package, const struct boot_update *boot,
                    struct err *err)
{
    struct ota_job *job = package->job;
    if (!ota_run_hook(job, HOOK_INSTALL_BEGIN, err) || !script_start_install_tools(job, err))
        return false;
    for (size_t i = 0; i < package->partitions.count; i++)
        script_unmount_partition(package, &package->partitions.items[i]);
    update_partitions(package, true);
    if (!script_lay_out_dynamic_partitions(package, err))
        return false;
    update_partitions(package, false);
    if (!ota_run_hook(job, HOOK_BLOCK_DIFFERENCES, err) ||
        (!job->old && !ota_run_hook(job, HOOK_POST_VALIDATE, err)) ||
        !script_restore_add_ons(job, err))
        return false;

    script_progress_timed(job, 1 - PARTITIONS_SHARE, job->new_images.boot.size);
    return script_update_boot(job, boot, err) && ota_run_hook(job, HOOK_INSTALL_END, err) &&
           script_install_firmware(job, err) && script_add_extra(job, err) &&
           script_wipe_user_data(job, err);
}

bool write_block_script(const struct block_package *package, const struct boot_update *boot,
                        struct err *err)
{
    struct ota_job *job = package->job;
    if (!script_check_device(job, err))
        return false;
    script_print_builds(job);
    if (!script_begin_first_stage(job, err) ||
        (job->old && !check_installed_build(package, boot, err)) ||
        !script_end_first_stage(job, err) || !install(package, boot, err))
        return false;
    script_end_last_stage(job);
    edify_add(&job->script, "set_progress(%f);\n", 1.0);
    return true;
}
