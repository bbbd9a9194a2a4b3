#include "ota/raw_partitions.h"

bool has_patch_partition(const struct ota_job *job)
{
    return release_has(&job->updater->release, FEATURE_PATCH_PARTITION);
}

bool check_updater_finds(const struct ota_job *job, const struct volume *volume, struct err *err)
{
    /* The updater splits a name such as "EMMC:/dev/block/boot" at colons. */
    if (strchr(volume->device, ':'))
        return err_set(err, "%s: recovery.fstab: the updater cannot name the device \"%s\" of %s",
                       job->installed->origin, volume->device, volume->mount_point);
    const struct board *board = NULL;
    if (!board_of(job->new, &board, err))
        return false;
    if (volume_has_bare_name(volume) && !board->updater_names)
        return err_set(err,
                       "%s: recovery.fstab: \"%s\" is not the path of a device, and the updater of "
                       "%s boards finds no eMMC partition by name; correct it, or " BOARD_SETTING,
                       job->installed->origin, volume->device, board->name);
    return true;
}

/* Its write_raw_image takes a file, not the bytes. The statement is left open. */
static void add_write_by_name(struct ota_job *job, const struct board *board, const char *name,
                              const char *entry_name)
{
    SCOPED_FREE char *file = str_format("/tmp/%s", entry_name);
    edify_add(&job->script,
              "package_extract_file(%s, %s) &&\n    write_raw_image(%s, %s) &&\n    delete(%s)",
              entry_name, file, file, partition_alias_of(board->updater_names, name), file);
}

void script_write_named_partition(struct ota_job *job, const struct board *board, const char *name,
                                  const char *entry_name, struct span image)
{
    ota_add_entry(job, entry_name, content_of_span(image));
    add_write_by_name(job, board, name, entry_name);
    edify_or_abort(&job->script, "Cannot write %s.", entry_name);
}

bool script_write_partition(struct ota_job *job, const struct volume *volume,
                            const char *entry_name, struct span image, struct err *err)
{
    const struct board *board = NULL;
    if (!check_updater_finds(job, volume, err) || !board_of(job->new, &board, err))
        return false;
    if (!ota_has_entry(job, entry_name))
        ota_add_entry(job, entry_name, content_of_span(image));
    if (volume_has_bare_name(volume))
        add_write_by_name(job, board, volume->device, entry_name);
    else if (str_equal(volume_medium(volume), "MTD"))
        edify_add(&job->script, "write_raw_image(package_extract_file(%s), %s)", entry_name,
                  volume->device);
    else
        edify_add(&job->script, "package_extract_file(%s, %s)", entry_name, volume->device);
    SCOPED_FREE char *written = str_format("%s:%s:%zu:%s", volume_medium(volume), volume->device,
                                           image.size, sha1_hex(image).text);
    if (has_patch_partition(job))
        edify_add(&job->script, " &&\n    patch_partition_check(%s, %s)", written, written);
    else
        edify_add(&job->script, " &&\n    apply_patch_check(%s)", written);
    edify_or_abort(&job->script, "Cannot write %s.", entry_name);
    return true;
}
