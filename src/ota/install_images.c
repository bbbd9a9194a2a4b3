#include "ota/install_images.h"

#include <inttypes.h>

#include "base/files.h"
#include "image/sparse.h"
#include "model/imported.h"
#include "model/partitions/partition_sizes.h"
#include "ota/raw_partitions.h"
#include "ota/script_steps.h"

/* One image on its way to its partition. Empty when zeroed. */
struct image_write {
    char *partition;
    char *entry_name;
    struct content image; /* borrowed */
    struct volume volume; /* its strings are borrowed */
};

#define SCOPED_IMAGE_WRITE SCOPED(image_write_free) struct image_write

static void image_write_free(struct image_write *write)
{
    free(write->partition);
    free(write->entry_name);
}

bool package_updates(const struct ota_job *job, const struct partition *partition)
{
    if (partition->writer != WRITTEN_BY_PACKAGE)
        return false;
    return job->uses_blocks || partition->kind != PARTITION_FILE_SYSTEM ||
           partition_files(job->new, partition).count > 0;
}

static const struct node *find_in_radio(const struct build *build, const char *name)
{
    SCOPED_FREE char *path = path_join("RADIO", name);
    return tree_find_file(&build->tree, path);
}

/* "dtbo" means dtbo.img, and "modem.bin" that very file of RADIO/, for the partition modem. */
static void set_names(const struct build *build, struct image_write *write, const char *name)
{
    const char *file = path_basename(name);
    write->partition = str_of_span(span_of(file, strcspn(file, ".")));
    bool is_file_name = strchr(file, '.') || find_in_radio(build, name);
    write->entry_name = is_file_name ? str_copy(name) : str_format("%s.img", name);
}

static const struct node *find_stored_image(const struct build *build,
                                            const struct image_write *write)
{
    const struct partition *partition = build_partition(build, write->partition);
    const struct node *image = partition ? partition_stored_image(build, partition) : NULL;
    SCOPED_FREE char *usual_name = str_format("%s.img", write->partition);
    bool names_partition = partition && partition->is_requested &&
                           str_equal(path_basename(write->entry_name), usual_name);
    if (image && (names_partition || str_equal(path_basename(image->path), write->entry_name)))
        return image;
    return find_in_radio(build, write->entry_name);
}

static bool find_image(const struct ota_job *job, struct image_write *write, struct err *err)
{
    const struct partition *partition = build_partition(job->new, write->partition);
    if (partition && package_updates(job, partition))
        return err_set(err, "the package updates %s anyway%s", partition->name,
                       str_equal(partition->name, "boot") ? "; see --full_boot" : "");
    if (partition && partition->writer == WRITTEN_NEVER)
        return err_set(err,
                       "%s holds the user's or the device's own data, which no update replaces",
                       partition->name);
    if (str_equal(write->entry_name, "recovery.img") && job->new_images.recovery.size > 0) {
        write->image = content_of_span(job->new_images.recovery);
        return true;
    }
    const struct node *image = find_stored_image(job->new, write);
    if (!image)
        return err_set(err, "%s has no %s in IMAGES/, PREBUILT_IMAGES/ or RADIO/", job->new->origin,
                       write->entry_name);
    write->image = content_borrow(&image->content);
    return true;
}

static bool check_image(const struct ota_job *job, const struct image_write *write, struct err *err)
{
    const struct build *build = job->new;
    SCOPED_FREE char *size_key = str_format("%s_size", write->partition);
    SCOPED_BUFFER bytes = {0};
    uint64_t limit = 0;
    if (!build_get_size(build, size_key, &limit, err) || !content_load(&write->image, &bytes, err))
        return false;
    if (bytes.size == 0)
        return err_set(err, "%s: %s is empty", build->origin, write->entry_name);
    if (sparse_has_magic(buffer_span(&bytes)))
        return err_set(err,
                       "%s: %s is a sparse image, which the updater would write as it is; store "
                       "it raw, as simg2img gives it",
                       build->origin, write->entry_name);
    if (limit > 0 && bytes.size > limit)
        return err_set(err, "%s: %s takes %zu bytes, but %s is %" PRIu64, build->origin,
                       write->entry_name, bytes.size, size_key, limit);
    return build_check_fits(build, write->partition, write->entry_name, bytes.size, err);
}

static bool find_in_fstab(const struct ota_job *job, struct image_write *write, struct err *err)
{
    const struct volume *volume = build_volume_of(job->installed, write->partition);
    if (!volume)
        volume = build_volume_of(job->new, write->partition);
    if (!volume || !volume_medium(volume) || volume_has_flag(volume, "logical"))
        return err_set(err,
                       "%s: recovery.fstab has no row that says where to write /%s; name the "
                       "device, as in --install_image %s=/dev/block/by-name/%s",
                       job->installed->origin, write->partition, write->partition,
                       write->partition);
    write->volume = *volume;
    return true;
}

/* The partition that the fstab puts on this device, or NULL. A flag may replace a requested image.
 */
static const char *owner_of(const struct ota_job *job, const char *device)
{
    for (size_t i = 0; i < job->new->partitions.count; i++) {
        const struct partition *partition = &job->new->partitions.items[i];
        const struct volume *volume = build_volume_of(job->installed, partition->name);
        bool is_replaceable = partition->is_requested && partition->writer == WRITTEN_ON_REQUEST;
        if (volume && str_equal(volume->device, device) && !is_replaceable)
            return partition->name;
    }
    return NULL;
}

static bool take_device(const struct ota_job *job, struct image_write *write, const char *device,
                        struct err *err)
{
    const char *owner = owner_of(job, device);
    if (!path_is_within(device, "/dev") || str_equal(device, "/dev") || strchr(device, ':'))
        return err_set(err, "\"%s\" is not the path of a device, such as /dev/block/by-name/%s",
                       device, write->partition);
    if (owner && !str_equal(owner, write->partition))
        return err_set(err, "%s: recovery.fstab says that %s is the partition %s",
                       job->installed->origin, device, owner);
    write->volume = (struct volume){.mount_point = write->partition,
                                    .fs_type = (char *)"emmc",
                                    .device = (char *)device,
                                    .mount_options = (char *)"",
                                    .flags = (char *)""};
    return true;
}

static bool plan_write(const struct ota_job *job, const char *name, const char *device,
                       struct image_write *write, struct err *err)
{
    set_names(job->new, write, name);
    if (!find_image(job, write, err) || !check_image(job, write, err))
        return false;
    bool is_found =
        device && *device ? take_device(job, write, device, err) : find_in_fstab(job, write, err);
    return is_found && check_updater_finds(job, &write->volume, err);
}

bool check_images_to_install(const struct ota_job *job, struct err *err)
{
    const struct props *images = &job->options->images_to_install;
    SCOPED_STRINGS devices = {0};
    for (size_t i = 0; i < images->count; i++) {
        const struct prop *image = &images->items[i];
        SCOPED_IMAGE_WRITE write = {0};
        if (!plan_write(job, image->key, image->value, &write, err))
            return err_wrap(err, "--install_image %s", image->key);
        if (strings_contain(&devices, write.volume.device))
            return err_set(err, "--install_image %s: another image goes to %s too", image->key,
                           write.volume.device);
        strings_add(&devices, write.volume.device);
    }
    return true;
}

/* A hook may have added it already. */
static bool add_entry(struct ota_job *job, const struct image_write *write, struct err *err)
{
    const struct content *existing = ota_find_entry(job, write->entry_name);
    bool is_same = true;
    if (!existing)
        ota_add_entry(job, write->entry_name, write->image);
    else if (!contents_equal(existing, &write->image, &is_same, err))
        return false;
    return is_same || err_set(err, "the package has another %s", write->entry_name);
}

static bool add_write(struct ota_job *job, const struct image_write *write, struct err *err)
{
    if (!add_entry(job, write, err))
        return false;
    edify_print(&job->script, "Writing %s...", write->partition);
    if (!volume_is_raw(&write->volume))
        script_unmount_if_mounted(job, write->volume.mount_point);
    return script_write_entry(job, &write->volume, write->entry_name, err);
}

bool script_install_image(struct ota_job *job, const char *name, const char *device,
                          struct err *err)
{
    SCOPED_IMAGE_WRITE write = {0};
    return plan_write(job, name, device, &write, err) && add_write(job, &write, err);
}

static bool flag_names(const struct ota_job *job, const char *partition)
{
    const struct volume *volume = build_volume_of(job->new, partition);
    const struct props *images = &job->options->images_to_install;
    for (size_t i = 0; i < images->count; i++) {
        SCOPED_IMAGE_WRITE write = {0};
        set_names(job->new, &write, images->items[i].key);
        if (str_equal(write.partition, partition) ||
            (volume && str_equal(volume->device, images->items[i].value)))
            return true;
    }
    return props_get(&job->options->firmware, partition) != NULL;
}

/* Only a build that asked for the image too has surely put it on devices. */
static bool devices_hold(const struct ota_job *job, const struct image_write *write, bool *hold,
                         struct err *err)
{
    const struct partition *old = job->old ? build_partition(job->old, write->partition) : NULL;
    const struct node *stored = old ? partition_stored_image(job->old, old) : NULL;
    *hold = false;
    return !stored || !old->is_requested ||
           contents_equal(&stored->content, &write->image, hold, err);
}

/* Two partitions, such as a boot loader and its backup, may share a file of RADIO/. */
static void name_entry(struct image_write *write, const struct build *build,
                       const struct partition *partition)
{
    const char *radio_file = partition_setting(build, partition, "radio_file");
    free(write->entry_name);
    write->entry_name = radio_file && is_valid_entry_name(radio_file)
                            ? path_join("radio", radio_file)
                            : str_format("%s.img", partition->name);
}

static bool install_requested(struct ota_job *job, const struct partition *partition,
                              struct err *err)
{
    SCOPED_IMAGE_WRITE write = {.partition = str_copy(partition->name),
                                .entry_name = str_format("%s.img", partition->name)};
    bool is_held = false;
    if (!find_image(job, &write, err) || !devices_hold(job, &write, &is_held, err))
        return false;
    if (is_held)
        return true;
    name_entry(&write, job->new, partition);
    return check_image(job, &write, err) && find_in_fstab(job, &write, err) &&
           add_write(job, &write, err);
}

bool script_install_requested_images(struct ota_job *job, struct err *err)
{
    /* In the setting's order, which is that of the ROM that it may come from. */
    SCOPED_STRINGS names = props_split(&job->new->settings, REQUESTED_PARTITIONS_SETTING, " \t,");
    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        const struct partition *partition = build_partition(job->new, name);
        if (!partition)
            return err_set(err,
                           "%s: " REQUESTED_PARTITIONS_SETTING ": \"%s\" is no partition's name",
                           job->new->origin, name);
        bool is_written_anyway = package_updates(job, partition) || flag_names(job, name) ||
                                 (job->options->two_step && str_equal(name, "recovery"));
        if (!is_written_anyway && !install_requested(job, partition, err))
            return err_wrap(err, REQUESTED_PARTITIONS_SETTING " has %s", name);
    }
    return true;
}
