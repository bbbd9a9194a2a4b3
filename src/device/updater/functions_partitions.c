/* The updater's functions that mount, format and write whole partitions. */
#include <inttypes.h>

#include "device/image_files.h"
#include "device/inodes.h"
#include "device/updater/functions.h"
#include "device/updater/package_use.h"
#include "device/updater/partition_names.h"

static bool require_texts(const struct invocation *call, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (arg(call, i) && arg(call, i)[0] == '\0')
            return err_set(call->err, "%s: argument %zu is empty", call->name, i + 1);
    }
    return true;
}

/* For the arguments (type, medium, location, ...). */
static struct device_partition *find_partition(struct invocation *call, const char *mount_point)
{
    const char *medium = arg(call, 1);
    const char *location = arg(call, 2);
    if (str_equal(medium, "MTD") && updater_has(call, TRAIT_NO_MTD)) {
        fault_set(&call->failure, location, "this release's updater knows no MTD");
        return NULL;
    }
    struct device_partition *partition =
        partition_for_file_system(call->device, medium, location, mount_point);
    const struct device_partition *usual =
        mount_point ? device_partition_for(call->device, mount_point) : NULL;
    if (!partition && usual && usual->node) {
        SCOPED_FREE char *expected =
            str_format("%s %s", usual->medium ? usual->medium : "any", usual->node);
        SCOPED_FREE char *found = str_format("%s %s", medium, location);
        fault_set_mismatch(&call->failure, mount_point, "that is not its partition in the fstab",
                           expected, found);
    } else if (!partition) {
        fault_set(&call->failure, location, "the device has no such %s partition", medium);
    }
    return partition;
}

static bool driver_reads(const char *driver, const char *fs_type)
{
    return !fs_type || str_equal(fs_type, "auto") || str_equal(driver, fs_type) ||
           (str_starts_with(driver, "ext") && str_starts_with(fs_type, "ext"));
}

/* That of CyanogenMod 12 to LineageOS 17 does, and ignores the type that the script names. */
static bool detects_file_system(const struct invocation *call)
{
    return span_contains(simulation_updater_bytes(call->simulation),
                         span_of_text("detected filesystem "));
}

static bool find_files(struct invocation *call, struct device_partition *partition,
                       const char *mount_point)
{
    if (partition->root)
        return true;
    if (!partition->image && partition->blocks.count == 0) {
        /* Nothing is known of a partition that the fstab lacks, so it is taken to be usable. */
        if (partition->is_listed || partition->was_written)
            return fault_set(&call->failure, mount_point, "its partition holds no file system");
        device_make_root(partition);
        return true;
    }
    struct err err;
    enum image_files result = image_files_read(call->simulation, partition, &err);
    if (result == IMAGE_FILES_DAMAGED)
        return fault_set(&call->failure, mount_point, "its file system is damaged: %s", err.text);
    if (result == IMAGE_FILES_NOT_EXT) {
        simulation_skip(call->simulation, "the files in %s, which is not ext4", mount_point);
        call->updater->has_unknown_changes = true;
        device_make_root(partition);
    }
    return true;
}

bool updater_mount(struct invocation *call, struct device_partition *partition,
                   const char *mount_point)
{
    if (partition->mounted_on)
        return false;
    vfs_mkdir(call->device, mount_point, updater_creation(call, 0755, true));
    struct inode *directory = vfs_find(call->device, mount_point, FOLLOW_LINK);
    if (!directory || directory->kind != NODE_DIRECTORY)
        return fault_set(&call->failure, mount_point, "it is no directory");
    if (!find_files(call, partition, mount_point))
        return false;
    if (!partition->mount_point)
        partition->mount_point = blob_store_text(call->device->store, mount_point);
    device_mount(partition, directory);
    return true;
}

static bool run_mount(struct invocation *call)
{
    if (!require_texts(call, 4))
        return false;
    const char *fs_type = arg(call, 0);
    const char *mount_point = arg(call, 3);
    struct device_partition *partition = find_partition(call, mount_point);
    if (!partition)
        return true;
    if (!driver_reads(fs_type, partition->fs_type) && !call->simulation->is_importing &&
        !detects_file_system(call))
        return give_truth(call, fault_set_mismatch(&call->failure, mount_point,
                                                   "it holds another kind of file system", fs_type,
                                                   partition->fs_type));
    if (!partition->fs_type)
        partition->fs_type = blob_store_text(call->device->store, fs_type);
    return !updater_mount(call, partition, mount_point) || give_text(call, mount_point);
}

static struct device_partition *mounted_at(const struct invocation *call, const char *path)
{
    const struct inode *top = vfs_find(call->device, path, FOLLOW_LINK);
    if (!top || top->parent || !top->partition->mounted_on)
        return NULL;
    /* The updater looks the text up in /proc/mounts, where "/system/" is not. */
    SCOPED_FREE char *listed = inode_path(top);
    return call->simulation->is_importing || str_equal(listed, path) ? top->partition : NULL;
}

static bool run_is_mounted(struct invocation *call)
{
    return require_texts(call, 1) &&
           give_text(call, mounted_at(call, arg(call, 0)) ? arg(call, 0) : "");
}

static bool run_unmount(struct invocation *call)
{
    if (!require_texts(call, 1))
        return false;
    struct device_partition *partition = mounted_at(call, arg(call, 0));
    if (!partition && updater_has(call, TRAIT_UNMOUNT_ABORTS) &&
        updater_is_sure_of_absence(call, "the mount"))
        return err_set(call->err, "unmount: nothing is mounted at %s", arg(call, 0));
    if (partition)
        device_unmount(call->device, partition);
    return give_text(call, partition ? arg(call, 0) : "");
}

/* NULL if format() is taken to work: on MTD, where it only erases, or in an unknown release. */
static const struct format_rules *format_rules_for(const struct invocation *call)
{
    struct simulation *simulation = call->simulation;
    if (!simulation->release || str_equal(arg(call, 1), "MTD"))
        return NULL;
    if (!simulation->format_rules.method)
        simulation->format_rules =
            format_rules_of(simulation->release, simulation_updater_bytes(simulation));
    return &simulation->format_rules;
}

static int64_t format_size(const struct invocation *call)
{
    int64_t size = 0;
    if (call->count <= 3)
        return 0;
    bool is_strict = updater_has(call, TRAIT_STRICT_NUMBERS);
    return is_strict && edify_read_integer(arg(call, 3), &size) ? size
                                                                : strtoll(arg(call, 3), NULL, 10);
}

/* For a type that the updater knows. Says in `failure` what is in the way. */
static bool can_format(struct invocation *call, const struct format_rules *rules, const char *name)
{
    const char *fs_type = arg(call, 0);
    int64_t size = format_size(call);
    bool refuses_negative = str_equal(fs_type, "f2fs")
                                ? updater_has(call, TRAIT_REFUSES_NEGATIVE_F2FS_SIZE)
                                : !format_counts_from_end(rules, fs_type);
    if (size < 0 && refuses_negative)
        return fault_set(&call->failure, name, "this updater takes no negative size for %s",
                         fs_type);
    if (format_runs_from_system(rules) && mounted_at(call, "/system"))
        return fault_set(&call->failure, name,
                         "the mounted /system hides recovery's programs that format it");
    const struct build *recovery = updater_recovery_build(call);
    const char *missing = recovery ? format_missing_program(rules, fs_type, size, recovery) : NULL;
    return !missing || fault_set(&call->failure, name, "the recovery of %s has no %s to format it",
                                 recovery->origin, missing);
}

/* Then the files have only that much room. A dynamic partition's capacity is its row in super. */
static bool is_smaller_than_partition(const struct invocation *call,
                                      const struct device_partition *partition)
{
    if (call->simulation->is_importing || partition->group || str_equal(arg(call, 1), "MTD") ||
        partition->format_size <= 0)
        return false;
    return partition->capacity == 0 || (uint64_t)partition->format_size < partition->capacity;
}

static void make_file_system(struct invocation *call, struct device_partition *partition)
{
    struct device *device = call->device;
    struct inode *directory = partition->mounted_on;
    device_unmount(device, partition);
    device_erase(partition);
    partition->was_written = true;
    partition->files_were_changed = true;
    partition->fs_type = blob_store_text(device->store, arg(call, 0));
    partition->format_size = format_size(call);
    if (is_smaller_than_partition(call, partition))
        partition->capacity = (uint64_t)partition->format_size;
    package_use_note_erasure(call, partition);
    device_announce_write(device, (struct write_event){WRITE_HALF_FORMAT, partition, NULL});
    device_make_root(partition);
    if (directory)
        device_mount(partition, directory);
    device_announce_write(device, (struct write_event){WRITE_FORMAT, partition, NULL});
}

static bool run_format(struct invocation *call)
{
    const struct release *release = call->simulation->release;
    if (release && call->count != release->format_arguments)
        return err_set(call->err, "format() of this release takes %u arguments",
                       release->format_arguments);
    if (!require_texts(call, 3) || (call->count > 3 && !updater_check_integer(call, 3)))
        return false;
    const char *mount_point = call->count > 4 ? arg(call, 4) : NULL;
    if (mount_point && mount_point[0] == '\0')
        return err_set(call->err, "format: argument 5 is empty");
    /* A ROM's updater is taken to do what its script asks. */
    const struct format_rules *rules =
        call->simulation->is_importing ? NULL : format_rules_for(call);
    if (rules && !format_makes(rules, arg(call, 0)))
        return err_set(call->err, "format: this updater cannot make %s", arg(call, 0));
    struct device_partition *partition = find_partition(call, mount_point);
    if (!partition)
        return true;
    const char *name = device_partition_name(partition);
    if (rules && !can_format(call, rules, name))
        return true;
    /* Recovery itself keeps /cache mounted, and scripts format it all the same. */
    if (partition->mounted_on && !str_equal(name, "/cache") && !call->simulation->is_importing)
        return give_failure(call, name, "it is mounted, so formatting it would damage it");
    if (!partition->mount_point)
        partition->mount_point = blob_store_text(call->device->store, mount_point);
    make_file_system(call, partition);
    record_effect(call, EFFECT_EMPTIES, partition);
    return give_text(call, arg(call, 2));
}

bool updater_write_image(struct invocation *call, struct device_partition *partition,
                         struct blob *image)
{
    record_effect(call, EFFECT_IMAGE, partition);
    return device_write_image(call->device, partition, image) ||
           fault_set(&call->failure, device_partition_name(partition),
                     "an image of %" PRIu64 " bytes does not fit its %" PRIu64, image->size,
                     partition->capacity);
}

static bool run_write_raw_image(struct invocation *call)
{
    if (!require_texts(call, 2))
        return false;
    const char *name = arg(call, 1);
    struct device_partition *partition =
        partition_by_raw_name(call->simulation, call->device, name);
    if (!partition)
        return give_failure(call, name, "write_raw_image knows no partition of that name");
    const struct inode *file = arg(call, 0) ? vfs_find_file(call->device, arg(call, 0)) : NULL;
    struct blob *image = file ? file->blob : call->args[0].blob;
    if (!image)
        return give_failure(call, arg(call, 0), "the image is missing");
    return !updater_write_image(call, partition, image) || give_text(call, name);
}

static bool run_wipe_block_device(struct invocation *call)
{
    if (!updater_check_integer(call, 1))
        return false;
    struct device_partition *partition = partition_at_path(call->device, arg(call, 0));
    if (!partition)
        return give_failure(call, arg(call, 0), "it is no partition");
    record_effect(call, EFFECT_EMPTIES, partition);
    device_unmount(call->device, partition);
    device_erase(partition);
    partition->was_written = true;
    device_announce_write(call->device, (struct write_event){WRITE_HALF_FORMAT, partition, NULL});
    package_use_note_erasure(call, partition);
    return give_truth(call, !updater_has(call, TRAIT_WIPE_GIVES_STATUS));
}

const struct updater_function PARTITION_FUNCTIONS[] = {
    {"mount", {21, SDK_NEWEST}, 4, 5, ROLE_WRITE, run_mount, 0},
    {"mount", {SDK_OLDEST, 20}, 4, 4, ROLE_WRITE, run_mount, 0},
    {"is_mounted", EVERY_RELEASE, 1, 1, ROLE_PASSIVE, run_is_mounted, 0},
    {"unmount", EVERY_RELEASE, 1, 1, ROLE_PASSIVE, run_unmount, 0},
    {"format", EVERY_RELEASE, 3, 5, ROLE_WRITE, run_format, 0},
    {"write_raw_image", {SDK_OLDEST, 25}, 2, 2, ROLE_WRITE, run_write_raw_image, BLOB_AT(0)},
    {"wipe_block_device", {21, SDK_NEWEST}, 2, 2, ROLE_WRITE, run_wipe_block_device, 0},
    {0},
};
