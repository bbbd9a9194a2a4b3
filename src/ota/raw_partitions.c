#include "ota/raw_partitions.h"

#include <inttypes.h>

#include "base/files.h"
#include "ota/script_steps.h"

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

bool is_readable_by_applypatch(const struct volume *volume)
{
    return !str_equal(volume_medium(volume), "BML");
}

void script_add_image_name(struct ota_job *job, const struct volume *volume, uint64_t size,
                           const char *sha1)
{
    SCOPED_FREE char *before = str_format("%s:", volume_medium(volume));
    SCOPED_FREE char *after = str_format(":%" PRIu64 ":%s", size, sha1);
    SCOPED_FREE char *whole = str_format("%s%s%s", before, volume->device, after);
    if (volume_has_slots(job, volume))
        edify_add(&job->script, "%s + add_slot_suffix(%s) + %s", before, volume->device, after);
    else
        edify_add(&job->script, "%s", whole);
}

/* For a write_raw_image that takes a file, not the bytes. The statement is left open. */
static void add_write_by_name(struct ota_job *job, const char *name, const char *entry_name)
{
    SCOPED_FREE char *file = str_format("/tmp/%s", path_basename(entry_name));
    edify_add(&job->script,
              "package_extract_file(%s, %s) &&\n    write_raw_image(%s, %s) &&\n    delete(%s)",
              entry_name, file, file, name, file);
}

void script_write_named_partition(struct ota_job *job, const struct board *board, const char *name,
                                  const char *entry_name)
{
    add_write_by_name(job, partition_alias_of(board->updater_names, name), entry_name);
    edify_or_abort(&job->script, "Cannot write %s.", entry_name);
}

static void add_write(struct ota_job *job, const struct board *board, const struct volume *volume,
                      const char *entry_name)
{
    if (volume_has_bare_name(volume)) {
        add_write_by_name(job, partition_alias_of(board->updater_names, volume->device),
                          entry_name);
    } else if (str_equal(volume_medium(volume), "BML")) {
        add_write_by_name(job, volume->device, entry_name);
    } else if (str_equal(volume_medium(volume), "MTD")) {
        edify_add(&job->script, "write_raw_image(package_extract_file(%s), %s)", entry_name,
                  volume->device);
    } else {
        edify_add(&job->script, "package_extract_file(%s, ", entry_name);
        script_add_device(job, volume);
        edify_add(&job->script, ")");
    }
}

static void add_read_back(struct ota_job *job, const struct volume *volume, uint64_t size,
                          const char *sha1)
{
    if (has_patch_partition(job)) {
        edify_add(&job->script, " &&\n    patch_partition_check(");
        script_add_image_name(job, volume, size, sha1);
        edify_add(&job->script, ", ");
    } else {
        edify_add(&job->script, " &&\n    apply_patch_check(");
    }
    script_add_image_name(job, volume, size, sha1);
    edify_add(&job->script, ")");
}

bool script_write_entry(struct ota_job *job, const struct volume *volume, const char *entry_name,
                        struct err *err)
{
    const struct content *image = ota_find_entry(job, entry_name);
    const struct board *board = NULL;
    struct digest sha1 = {0};
    if (!image)
        return err_set(err, "the package has no %s", entry_name);
    if (image->size == 0)
        return err_set(err, "%s is empty", entry_name);
    if (!check_updater_finds(job, volume, err) || !board_of(job->new, &board, err) ||
        !content_hash(image, HASH_SHA1, &sha1, err))
        return false;
    add_write(job, board, volume, entry_name);
    if (is_readable_by_applypatch(volume))
        add_read_back(job, volume, image->size, digest_hex(sha1).text);
    edify_or_abort(&job->script, "Cannot write %s.", entry_name);
    return true;
}

bool script_write_partition(struct ota_job *job, const struct volume *volume,
                            const char *entry_name, struct span image, struct err *err)
{
    if (!ota_has_entry(job, entry_name))
        ota_add_entry(job, entry_name, content_of_span(image));
    return script_write_entry(job, volume, entry_name, err);
}
