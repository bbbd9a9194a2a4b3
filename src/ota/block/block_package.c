#include "ota/block/block_package.h"

#include <inttypes.h>

#include "image/avb_footer.h"
#include "image/fs/ext_read.h"
#include "model/partitions/verification.h"
#include "ota/block/block_builds.h"
#include "ota/block/block_script.h"

/* Where cache_size is not set. The script checks the real room before it changes anything. */
#define ASSUMED_CACHE_SIZE (64 * MIB)
#define DEFAULT_STASH_THRESHOLD 0.8

static const enum feature LIST_VERSIONS[] = {FEATURE_TRANSFER_LIST_1, FEATURE_TRANSFER_LIST_2,
                                             FEATURE_TRANSFER_LIST_3, FEATURE_TRANSFER_LIST_4};

void block_package_free(struct block_package *package)
{
    for (size_t i = 0; i < package->partitions.count; i++) {
        struct block_partition *partition = &package->partitions.items[i];
        partition_update_free(&partition->update);
        partition_image_close(&partition->image);
        free(partition->name);
        free(partition->list_entry);
        free(partition->new_entry);
        free(partition->patch_entry);
    }
    free(package->partitions.items);
    dynamic_layout_free(&package->old_layout);
    dynamic_layout_free(&package->new_layout);
    *package = (struct block_package){0};
}

/* The newest version that the release knows and that the build does not rule out. */
static bool choose_list_version(const struct build *updater, unsigned *version, struct err *err)
{
    const char *setting = props_get(&updater->settings, "blockimgdiff_versions");
    SCOPED_STRINGS allowed = str_split(setting ? setting : "1,2,3,4", ", ");
    for (*version = ARRAY_COUNT(LIST_VERSIONS); *version > 0; (*version)--) {
        SCOPED_FREE char *name = str_format("%u", *version);
        if (release_has(&updater->release, LIST_VERSIONS[*version - 1]) &&
            strings_contain(&allowed, name))
            return true;
    }
    return err_set(err,
                   "%s: misc_info.txt: the updater of Android %s takes none of "
                   "blockimgdiff_versions=%s",
                   updater->origin, updater->release.name, setting);
}

static bool choose_rules(const struct ota_job *job, struct block_rules *rules, struct err *err)
{
    const struct release *release = &job->updater->release;
    if (!choose_list_version(job->updater, &rules->version, err))
        return false;
    if (job->old && job->cache_size == 0 && rules->version > 1)
        report_warning(job->runtime, "%s: misc_info.txt has no cache_size; assuming %u MiB",
                       job->old->origin, (unsigned)(ASSUMED_CACHE_SIZE / MIB));
    uint64_t cache_size = job->cache_size ? job->cache_size : ASSUMED_CACHE_SIZE;
    double share = job->options->stash_threshold;
    rules->stash_blocks = (uint64_t)((double)cache_size *
                                     (share ? share : DEFAULT_STASH_THRESHOLD) / IMAGE_BLOCK_SIZE);
    /* Version 2 cannot free a file, and 6.0 writes all stashes while it checks whether to resume.
     */
    rules->stashes_pile_up = release_has(release, FEATURE_STASH_IN_CACHE) &&
                             !(rules_resume(rules) && release_has(release, FEATURE_DRY_VERIFY));
    rules->deflate_chunks = ota_may_use_deflate_chunks(job);
    rules->brotli = release_has(release, FEATURE_BROTLI) &&
                    !props_is_true(&job->new->settings, "board_non_ab_ota_disable_compression");
    return true;
}

/* A build without vendor may still list the partitions that it leaves to the device. */
static bool read_layout(struct dynamic_layout *layout, const struct build *build, struct err *err)
{
    if (!dynamic_layout_read(layout, build, err))
        return false;
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (build_leaves_to_device(build, partition))
            dynamic_layout_remove(layout, partition->name);
    }
    return true;
}

static bool read_layouts(struct block_package *package, struct err *err)
{
    const struct ota_job *job = package->job;
    if (!read_layout(&package->new_layout, job->new, err) ||
        (job->old && !read_layout(&package->old_layout, job->old, err)))
        return false;
    bool is_dynamic = package->new_layout.partitions.count > 0;
    bool was_dynamic = package->old_layout.partitions.count > 0;
    if (job->old && is_dynamic != was_dynamic)
        return err_set(err, "%s has dynamic partitions and %s has none; ship a full package",
                       (is_dynamic ? job->new : job->old)->origin,
                       (is_dynamic ? job->old : job->new)->origin);
    return true;
}

static bool find_device(const struct build *build, const char *name, const char **device,
                        struct err *err)
{
    const struct volume *volume = build_volume_of(build, name);
    if (!volume)
        return err_set(err, "%s: recovery.fstab has no row for /%s; add one", build->origin, name);
    if (volume_has_flag(volume, "logical"))
        return err_set(err,
                       "%s: recovery.fstab calls %s logical, but misc_info.txt does not list it as "
                       "a dynamic partition",
                       build->origin, volume->mount_point);
    if (str_equal(volume_medium(volume), "MTD") || volume->device[0] != '/')
        return err_set(err,
                       "%s: recovery.fstab: a block package needs a block device for %s, and "
                       "\"%s\" is none",
                       build->origin, volume->mount_point, volume->device);
    *device = volume->device;
    return true;
}

static bool has_image(const struct build *build, const char *name)
{
    return build_has_image(build, build_partition(build, name));
}

static bool add_partition(struct block_package *package, const char *name, struct err *err)
{
    const struct ota_job *job = package->job;
    bool is_dynamic = dynamic_layout_find(&package->new_layout, name) != NULL;
    bool was_dynamic = job->old && dynamic_layout_find(&package->old_layout, name);
    struct block_partition partition = {0};
    if (!is_dynamic && !find_device(job->installed, name, &partition.device, err))
        return false;
    partition.name = str_copy(name);
    partition.has_old_image = job->old && is_dynamic == was_dynamic && has_image(job->old, name);
    LIST_PUSH(&package->partitions, partition);
    if (!has_image(job->new, name))
        return err_set(err, "%s: has no image and no folder for the partition %s", job->new->origin,
                       name);
    if (is_dynamic && was_dynamic && !partition.has_old_image)
        return err_set(err, "%s: has no image and no folder for the partition %s", job->old->origin,
                       name);
    return true;
}

static bool find_partitions(struct block_package *package, struct err *err)
{
    const struct build *new = package->job->new;
    for (size_t i = 0; i < new->partitions.count; i++) {
        const struct partition *partition = &new->partitions.items[i];
        bool is_needed = dynamic_layout_find(&package->new_layout, partition->name) ||
                         str_equal(partition->name, "system");
        bool is_offered =
            partition_is_updated_file_system(partition) && build_has_image(new, partition);
        if ((is_needed || is_offered) && !add_partition(package, partition->name, err))
            return false;
    }
    return true;
}

struct opening {
    const struct ota_job *job;
    struct block_partition *partition;
    struct partition_image *old_image;
};

static bool open_image(void *context, size_t index, struct err *err)
{
    const struct opening *opening = context;
    const struct ota_job *job = opening->job;
    struct block_partition *partition = opening->partition;
    const struct build *build = index == 0 ? job->new : job->old;
    return partition_image_open(index == 0 ? &partition->image : opening->old_image, build,
                                build_partition(build, partition->name), job->runtime, err);
}

static bool note_sizes(struct block_package *package, struct block_partition *partition,
                       const struct partition_image *old_image, struct err *err)
{
    const struct build *new = package->job->new;
    uint64_t size = partition->image.block_count * IMAGE_BLOCK_SIZE;
    struct dynamic_partition *before = dynamic_layout_find(&package->old_layout, partition->name);
    struct dynamic_partition *after = dynamic_layout_find(&package->new_layout, partition->name);
    if (after) {
        after->size = size;
        if (before)
            before->size = old_image->block_count * IMAGE_BLOCK_SIZE;
        partition->shrinks = before && size < before->size;
        return dynamic_layout_check_sizes(&package->new_layout, err) ||
               err_wrap(err, "%s", new->origin);
    }
    SCOPED_FREE char *key = str_format("%s_size", partition->name);
    uint64_t limit = 0;
    if (!build_get_size(new, key, &limit, err))
        return false;
    if (limit > 0 && size > limit)
        return err_set(err, "%s: %s.img takes %" PRIu64 " bytes, but %s is %" PRIu64, new->origin,
                       partition->name, size, key, limit);
    return true;
}

/* Without that data the device does not mount the partition, unless its check is turned off. */
static bool warn_of_missing_hash_tree(const struct ota_job *job,
                                      const struct partition_image *image, struct err *err)
{
    const struct partition *partition = build_partition(job->new, image->name);
    struct content raw = partition_image_content(image);
    struct avb_footer footer = {0};
    if (!avb_footer_read(&raw, &footer, err))
        return err_wrap(err, "%s: %s.img", job->new->origin, image->name);
    bool is_missing = partition->verification == VERIFIED_BY_AVB && !footer.is_present;
    if (partition->verification == VERIFIED_BY_VERITY)
        is_missing = ext_has_magic(&raw) && raw.size <= ext_declared_size(&raw);
    if (is_missing)
        report_warning(job->runtime,
                       "%s: %s.img has no %s data, though the build asks for it (%s); it is "
                       "shipped as it is, and a device that checks it will not start",
                       job->new->origin, image->name, verification_name(partition->verification),
                       partition->verification_cause);
    return true;
}

static void add_entries(struct block_package *package, struct block_partition *partition)
{
    struct ota_job *job = package->job;
    const struct partition_update *update = &partition->update;
    bool brotli = package->rules.brotli;
    partition->list_entry = str_format("%s.transfer.list", partition->name);
    partition->new_entry = str_format("%s.new.dat%s", partition->name, brotli ? ".br" : "");
    partition->patch_entry = str_format("%s.patch.dat", partition->name);

    struct buffer list = {0};
    transfer_list_format(&update->list, update->stash_blocks, &list);
    ota_add_entry(job, partition->list_entry, content_of_buffer(&list));
    ota_add_entry(job, partition->new_entry, content_borrow(&update->new_data))->packing =
        brotli ? ZIP_PACK_STORE : ZIP_PACK_AUTO;
    /* The updater reads patches where they lie in the package. */
    struct content patches = content_of_storage(&update->patches, 0, update->patches.size);
    ota_add_entry(job, partition->patch_entry, patches)->packing = ZIP_PACK_STORE;
}

static bool plan_partition(struct block_package *package, struct block_partition *partition,
                           struct err *err)
{
    struct ota_job *job = package->job;
    SCOPED_PARTITION_IMAGE old_image = {0};
    struct opening opening = {job, partition, &old_image};
    report_step(job->runtime, "%s the %s image", partition->has_old_image ? "Comparing" : "Reading",
                partition->name);
    if (!pool_for_each(job->runtime->pool, partition->has_old_image ? 2 : 1, open_image, &opening,
                       err) ||
        !note_sizes(package, partition, &old_image, err) ||
        !warn_of_missing_hash_tree(job, &partition->image, err))
        return false;
    if (partition->has_old_image) {
        struct content raw = partition_image_content(&old_image);
        partition->was_ext4 = ext_has_magic(&raw);
    }
    if (!partition_update_make(&partition->update, partition->has_old_image ? &old_image : NULL,
                               &partition->image, &package->rules, job->runtime, err))
        return err_wrap(err, "%s", job->new->origin);
    if (partition->update.is_unchanged)
        return true;
    add_entries(package, partition);
    /* Older updaters keep the stash in memory. */
    return !release_has(&job->updater->release, FEATURE_STASH_IN_CACHE) ||
           ota_need_cache(job, partition->update.stash_blocks * IMAGE_BLOCK_SIZE, partition->name,
                          err);
}

static bool plan_partitions(void *context, struct err *err)
{
    struct block_package *package = context;
    for (size_t i = 0; i < package->partitions.count; i++) {
        if (!plan_partition(package, &package->partitions.items[i], err))
            return false;
    }
    return true;
}

static bool try_recovery_patch(void *job, struct err *err)
{
    return warn_of_stale_recovery_patch(job, err);
}

static bool plan_all_but_boot(void *context, struct err *err)
{
    struct block_package *package = context;
    return pool_run_both(package->job->runtime->pool,
                         (struct pool_task){try_recovery_patch, package->job},
                         (struct pool_task){plan_partitions, package}, err);
}

bool plan_block_package(struct block_package *package, struct ota_job *job, struct err *err)
{
    package->job = job;
    job->type = "BLOCK";
    struct boot_update boot = {0};
    warn_of_made_old_image(job);
    return choose_rules(job, &package->rules, err) && read_layouts(package, err) &&
           find_partitions(package, err) &&
           plan_boot_update(job, &boot, (struct pool_task){plan_all_but_boot, package}, err) &&
           write_block_script(package, &boot, err);
}
