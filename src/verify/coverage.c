#include "verify/coverage.h"

#include <strings.h>

#include "base/files.h"
#include "device/inodes.h"
#include "device/provision.h"
#include "model/partitions/fs_settings.h"

static struct blob *image_of(const struct coverage *job, const struct build *build,
                             const char *name)
{
    const struct partition *partition = build ? build_partition(build, name) : NULL;
    const struct node *stored = partition ? partition_stored_image(build, partition) : NULL;
    return stored ? blob_of_content(&job->comparison->simulation->store, &stored->content) : NULL;
}

static bool was_compared(const struct coverage *job, const struct partition *row)
{
    SCOPED_FREE char *mount_point = str_format("/%s", row->name);
    const struct device_partition *wanted = device_partition_for(job->wanted, mount_point);
    if (!job->comparison->checks_vendor && str_equal(row->name, "vendor"))
        return false;
    return wanted && (wanted->holds_build || wanted->image);
}

static bool has_name(const struct device_partition *partition, const char *name)
{
    return (partition->mount_point && str_equal(partition->mount_point + 1, name)) ||
           (partition->node && strcasecmp(path_basename(partition->node), name) == 0);
}

/* Known by its name, else by having got the package's or the build's image of that name. */
static const struct device_partition *find_written(const struct coverage *job, const char *name,
                                                   struct blob *image)
{
    SCOPED_FREE char *entry_name = str_format("%s.img", name);
    struct blob *entry = blob_of_entry(&job->comparison->simulation->store, entry_name);
    const struct device_partition *holder = NULL;
    for (size_t i = 0; i < job->found->partitions.count; i++) {
        const struct device_partition *partition = job->found->partitions.items[i];
        if (!partition->was_written)
            continue;
        if (has_name(partition, name))
            return partition;
        /* The fstab says that such a one is another partition. */
        bool is_free = !partition->mount_point ||
                       !build_partition(job->builds.target, partition->mount_point + 1);
        if (is_free &&
            (device_holds_image(partition, entry) || device_holds_image(partition, image)))
            holder = partition;
    }
    return holder;
}

/* The device has an unlisted partition only because the script names it, as in a patch of it. */
static bool is_named_by_script(const struct coverage *job, const char *name)
{
    for (size_t i = 0; i < job->found->partitions.count; i++) {
        const struct device_partition *partition = job->found->partitions.items[i];
        if (!partition->is_listed && has_name(partition, name))
            return true;
    }
    return false;
}

static const char *why_not_compared(const struct coverage *job, const char *name, bool was_written)
{
    if (was_written)
        return "of which the build has no image";
    if (is_named_by_script(job, name))
        return "whose update is not simulated";
    return "which the package does not write";
}

static void compare_image(const struct coverage *job, const struct partition *row,
                          const struct device_partition *written, struct blob *image)
{
    job->comparison->images++;
    if (device_holds_image(written, image))
        return;
    SCOPED_FREE char *expected = str_format("%s.img, with SHA-1 %s", row->name, blob_sha1(image));
    fault_list_add(job->comparison->faults, fault_of(0, device_partition_name(written),
                                                     "wrong image", expected, "other bytes"));
}

static void cover(const struct coverage *job, const struct partition *row)
{
    const struct build *target = job->builds.target;
    bool has_something = row->writer == WRITTEN_ON_REQUEST || build_has_image(target, row);
    if (row->writer == WRITTEN_NEVER || partition_is_boot_or_recovery(row) || !has_something ||
        was_compared(job, row))
        return;
    struct blob *image = image_of(job, target, row->name);
    const struct device_partition *written = find_written(job, row->name, image);
    if (image && written) {
        compare_image(job, row, written, image);
        return;
    }
    struct blob *old_image = image_of(job, job->builds.source, row->name);
    if (image && old_image && blob_equal(image, old_image))
        job->comparison->images++;
    else
        strings_add_owned(
            job->not_checked,
            str_format("%s, %s", row->name, why_not_compared(job, row->name, written != NULL)));
}

/* A build that cannot have a recovery patch does not update recovery. That is no fault. */
static void excuse_recovery(const struct coverage *job)
{
    struct blob *image = job->comparison->simulation->new_recovery;
    struct device_partition *wanted = device_partition_for(job->wanted, "/recovery");
    const struct device_partition *found = device_partition_for(job->found, "/recovery");
    if (!image || device_holds_image(found, image))
        return;
    if (!wanted) {
        strings_add(job->not_checked, "recovery, which the fstab does not list");
    } else if (job->why_recovery_stays && !(found && found->was_written)) {
        wanted->image = NULL;
        strings_add_owned(job->not_checked, str_format("recovery, which no patch installs: %s",
                                                       job->why_recovery_stays));
    }
}

/* Before 5.0, Android's own packages leave vendor out. That is no fault, but nor is it checked. */
static bool must_compare_vendor(const struct coverage *job)
{
    const struct device_partition *vendor = device_partition_for(job->found, "/vendor");
    const struct build *target = job->builds.target;
    if (release_has(&target->release, FEATURE_VENDOR_IN_PACKAGES) ||
        !build_partition(target, "vendor") || (vendor && vendor->was_written))
        return true;
    SCOPED_FAULT_LIST faults = {0};
    struct comparison trial = *job->comparison;
    trial.faults = &faults;
    trial.checks_vendor = true;
    compare_devices(&trial, job->wanted, job->found);
    return faults.count == 0;
}

static void check_promised_wipe(const struct coverage *job)
{
    const struct device_partition *data = device_partition_for(job->found, "/data");
    if (props_is_true(&job->comparison->simulation->metadata, "ota-wipe") && data && data->root &&
        inode_child(data->root, EARLIER_FILE_NAME))
        fault_list_add(job->comparison->faults,
                       fault_of(0, "/data", "the metadata says ota-wipe=yes, but it is not wiped",
                                NULL, NULL));
}

void compare_all_partitions(const struct coverage *job)
{
    const struct build *target = job->builds.target;
    check_promised_wipe(job);
    excuse_recovery(job);
    job->comparison->checks_vendor = must_compare_vendor(job);
    compare_devices(job->comparison, job->wanted, job->found);
    for (size_t i = 0; i < target->partitions.count; i++)
        cover(job, &target->partitions.items[i]);
    if (job->comparison->simulation->new_boot &&
        !was_compared(job, build_partition(target, "boot")))
        strings_add(job->not_checked, "boot, which the fstab does not list");
}
