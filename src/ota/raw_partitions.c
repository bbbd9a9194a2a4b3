#include "ota/raw_partitions.h"

#include "diff/diff.h"
#include "ota/script_steps.h"

#define BOOT_PATCH_ENTRY "patch/boot.img.p"

static bool has_patch_partition(const struct ota_job *job)
{
    return release_has(&job->updater->release, FEATURE_PATCH_PARTITION);
}

/* "EMMC:/dev/block/boot". The updater splits such names at colons. */
static bool name_partition(const struct ota_job *job, const struct volume *volume, char **name,
                           struct err *err)
{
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
    *name = str_format("%s:%s", volume_medium(volume), volume->device);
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
    SCOPED_FREE char *name = NULL;
    const struct board *board = NULL;
    if (!name_partition(job, volume, &name, err) || !board_of(job->new, &board, err))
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
    SCOPED_FREE char *written = str_format("%s:%zu:%s", name, image.size, sha1_hex(image).text);
    if (has_patch_partition(job))
        edify_add(&job->script, " &&\n    patch_partition_check(%s, %s)", written, written);
    else
        edify_add(&job->script, " &&\n    apply_patch_check(%s)", written);
    edify_or_abort(&job->script, "Cannot write %s.", entry_name);
    return true;
}

static bool try_patch(struct ota_job *job, struct boot_update *update, struct err *err)
{
    struct span old = buffer_span(&job->old_images.boot);
    struct span new = buffer_span(&job->new_images.boot);
    SCOPED_FREE char *name = NULL;
    if (!name_partition(job, update->volume, &name, err))
        return false;
    /* To resume, the updater saves the old image once more, beside the copy that it already has. */
    uint64_t room = 2 * round_up(old.size, 4 * KIB);
    if (job->cache_size > 0 && room > job->cache_size)
        return true;

    struct diff_options options = {
        .format = DIFF_IMGDIFF_IMAGE,
        .no_deflate_chunks = !ota_may_use_deflate_chunks(job),
        .pool = job->runtime->pool,
    };
    SCOPED_BUFFER patch = {0};
    if (!diff_make(old, new, &options, &patch, err))
        return err_wrap(err, "%s: boot.img", job->new->origin);
    if (patch.size >= new.size)
        return true;
    update->kind = BOOT_PATCHED;
    update->old_sha1 = sha1_hex(old);
    update->new_sha1 = sha1_hex(new);
    ota_add_entry(job, BOOT_PATCH_ENTRY, content_of_buffer(&patch));
    return ota_need_cache(job, room, "boot.img", err);
}

bool plan_boot_update(struct ota_job *job, struct boot_update *update, struct err *err)
{
    struct span old = buffer_span(&job->old_images.boot);
    struct span new = buffer_span(&job->new_images.boot);
    *update = (struct boot_update){0};
    if (new.size == 0)
        report_warning(job->runtime, "%s has no kernel, so the package leaves boot alone",
                       job->new->origin);
    /* The first stage of a two-step package overwrites the old image. */
    if (job->options->two_step)
        old.size = 0;
    if (new.size == 0 || span_equal(old, new))
        return true;
    update->kind = BOOT_WRITTEN;
    return build_require_volume(job->installed, "/boot", &update->volume, err) &&
           (old.size == 0 || try_patch(job, update, err));
}

/* The partition, holding either image. Free the result. */
static char *either_image(const struct ota_job *job, const struct boot_update *update)
{
    return str_format("%s:%s:%zu:%s:%zu:%s", volume_medium(update->volume), update->volume->device,
                      job->old_images.boot.size, update->old_sha1.text, job->new_images.boot.size,
                      update->new_sha1.text);
}

/* "FUNCTION(NEW, OLD", with the rest to follow. */
static void open_partition_call(struct ota_job *job, const struct boot_update *update,
                                const char *function)
{
    const char *device = update->volume->device;
    SCOPED_FREE char *new =
        str_format("EMMC:%s:%zu:%s", device, job->new_images.boot.size, update->new_sha1.text);
    SCOPED_FREE char *old =
        str_format("EMMC:%s:%zu:%s", device, job->old_images.boot.size, update->old_sha1.text);
    buffer_add_text(&job->script.text, function);
    edify_add(&job->script, "(%s,\n    %s", new, old);
}

void script_check_boot(struct ota_job *job, const struct boot_update *update)
{
    if (update->kind != BOOT_PATCHED)
        return;
    if (has_patch_partition(job)) {
        open_partition_call(job, update, "patch_partition_check");
        edify_add(&job->script, ")");
    } else {
        /* Only given SHA-1s does it let the saved copy stand in for a half-written partition. */
        SCOPED_FREE char *partition = either_image(job, update);
        edify_add(&job->script, "apply_patch_check(%s, %s, %s)", partition, update->old_sha1.text,
                  update->new_sha1.text);
    }
    edify_or_abort(&job->script, "The boot partition has been changed. Install a full package.");
}

static void add_apply_patch(struct ota_job *job, const struct boot_update *update)
{
    /* Up to 6.0, naming a half-written partition as the source destroys the saved copy. */
    SCOPED_FREE char *partition = either_image(job, update);
    edify_add(&job->script,
              "apply_patch(if apply_patch_check(%s) then %s else %s endif,\n"
              "    %s, %s, %zu, %s, package_extract_file(%s))",
              partition, partition, SAVED_SOURCE, partition, update->new_sha1.text,
              job->new_images.boot.size, update->old_sha1.text, BOOT_PATCH_ENTRY);
}

bool script_update_boot(struct ota_job *job, const struct boot_update *update, struct err *err)
{
    if (update->kind == BOOT_KEPT)
        return true;
    edify_print(&job->script, "Updating the boot partition...");
    if (update->kind == BOOT_WRITTEN)
        return script_write_partition(job, update->volume, "boot.img",
                                      buffer_span(&job->new_images.boot), err);

    if (has_patch_partition(job)) {
        open_partition_call(job, update, "patch_partition");
        edify_add(&job->script, ", package_extract_file(%s))", BOOT_PATCH_ENTRY);
    } else {
        add_apply_patch(job, update);
    }
    edify_or_abort(&job->script, "Cannot patch the boot partition.");
    return true;
}
