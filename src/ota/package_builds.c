#include "ota/package_builds.h"

#include "assemble/assemble.h"
#include "model/imported.h"
#include "model/partitions/fs_settings.h"
#include "ota/package_updater.h"

/* Changing one file of such a partition keeps it from being mounted. */
static bool has_hash_tree(const struct build *build)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (partition_is_updated_file_system(partition) &&
            partition->verification != VERIFIED_BY_NOTHING && build_has_image(build, partition))
            return true;
    }
    return false;
}

static bool was_imported_from(const struct build *build, const char *form)
{
    return build && str_equal(props_get(&build->settings, IMPORTED_SETTING), form);
}

static bool can_use_blocks(const struct build *new, const struct build *old)
{
    return release_has(&new->release, FEATURE_BLOCK_PACKAGES) &&
           (!old || release_has(&old->release, FEATURE_BLOCK_PACKAGES));
}

/* Files written over such a ROM would break its verified boot, and its next block update. */
static bool continues_block_rom(const struct build *new, const struct build *old)
{
    return was_imported_from(new, "blocks") && !was_imported_from(old, "files") &&
           can_use_blocks(new, old);
}

bool package_uses_blocks(const struct ota_options *options, const struct build *new,
                         const struct build *old)
{
    const struct build *updater = build_with_updater(options, new, old);
    return options->block || !release_has(&updater->release, FEATURE_FILE_PACKAGES) ||
           has_hash_tree(new) || continues_block_rom(new, old) ||
           (can_use_blocks(new, old) && updater_needs_blocks(options, new, old));
}

static bool check_takes_blocks(const struct build *build, struct err *err)
{
    if (release_has(&build->release, FEATURE_BLOCK_PACKAGES))
        return true;
    return check_unverified(build, build_partition(build, "system"), err) &&
           err_set(err, "%s: block packages need Android 5.0 or later, and this is %s",
                   build->origin, build->release.name);
}

static bool check_old_takes_blocks(const struct build *old, struct err *err)
{
    if (!check_takes_blocks(old, err))
        return false;
    if (was_imported_from(old, "files") &&
        !partition_stored_image(old, build_partition(old, "system")))
        return err_set(err,
                       "%s installs files, so no two devices hold the same blocks of it; ship a "
                       "file-based incremental or a full package",
                       old->origin);
    return true;
}

struct assembly_task {
    struct build *build;
    enum assembly_goal goal;
    const struct runtime *runtime;
};

static bool assemble(void *context, struct err *err)
{
    const struct assembly_task *task = context;
    return !task->build || build_assemble(task->build, task->goal, task->runtime, err);
}

bool assemble_for_package(struct build *new, struct build *old, const struct ota_options *options,
                          const struct runtime *runtime, struct err *err)
{
    struct assembly_task for_new = {new, ASSEMBLE_FILE_PACKAGE, runtime};
    struct assembly_task for_old = {old, ASSEMBLE_BOOT_IMAGES, runtime};
    if (package_uses_blocks(options, new, old)) {
        if (!check_takes_blocks(new, err) || (old && !check_old_takes_blocks(old, err)))
            return false;
        for_new.goal = for_old.goal = ASSEMBLE_BLOCK_PACKAGE;
    }
    return pool_run_both(runtime->pool, (struct pool_task){assemble, &for_new},
                         (struct pool_task){assemble, &for_old}, err);
}
