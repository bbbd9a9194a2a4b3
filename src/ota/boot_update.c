#include "ota/boot_update.h"

#include "diff/diff.h"
#include "ota/raw_partitions.h"
#include "ota/script_steps.h"

#define BOOT_PATCH_ENTRY "patch/boot.img.p"

/* To resume, the updater saves the old image once more, beside the copy that it already has. */
static uint64_t cache_for_patch(const struct ota_job *job)
{
    return 2 * round_up(job->old_images.boot.size, 4 * KIB);
}

/* BOOT_PATCHED is only a hope until the patch is made. */
static bool choose_kind(const struct ota_job *job, struct boot_update *update, struct err *err)
{
    struct span old = job->old_images.boot;
    struct span new = job->new_images.boot;
    if (new.size == 0)
        report_warning(job->runtime, "%s has no kernel, so the package leaves boot alone",
                       job->new->origin);
    /* The first stage of a two-step package overwrites the old image. */
    if (job->options->two_step || job->options->full_boot)
        old.size = 0;
    if (new.size == 0 || span_equal(old, new))
        return true;

    bool has_room = job->cache_size == 0 || cache_for_patch(job) <= job->cache_size;
    if (!build_require_volume(job->installed, "/boot", &update->volume, err))
        return false;
    bool can_patch = old.size > 0 && has_room && is_readable_by_applypatch(update->volume);
    update->kind = can_patch ? BOOT_PATCHED : BOOT_WRITTEN;
    return check_updater_finds(job, update->volume, err);
}

struct patching {
    const struct ota_job *job;
    struct buffer *patch;
};

static bool make_patch(void *context, struct err *err)
{
    const struct patching *patching = context;
    const struct ota_job *job = patching->job;
    struct diff_options options = {
        .format = DIFF_IMGDIFF_IMAGE,
        .no_deflate_chunks = !ota_may_use_deflate_chunks(job),
        .pool = job->runtime->pool,
    };
    return diff_make(job->old_images.boot, job->new_images.boot, &options, patching->patch, err) ||
           err_wrap(err, "%s: boot.img", job->new->origin);
}

bool plan_boot_update(struct ota_job *job, struct boot_update *update, struct pool_task meanwhile,
                      struct err *err)
{
    *update = (struct boot_update){0};
    if (!choose_kind(job, update, err))
        return false;
    if (update->kind != BOOT_PATCHED)
        return meanwhile.run(meanwhile.context, err);

    SCOPED_BUFFER patch = {0};
    struct patching patching = {job, &patch};
    if (!pool_run_both(job->runtime->pool, (struct pool_task){make_patch, &patching}, meanwhile,
                       err))
        return false;
    if (patch.size >= job->new_images.boot.size) {
        update->kind = BOOT_WRITTEN;
        return true;
    }
    update->old_sha1 = sha1_hex(job->old_images.boot);
    update->new_sha1 = sha1_hex(job->new_images.boot);
    ota_add_entry(job, BOOT_PATCH_ENTRY, content_of_buffer(&patch));
    return ota_need_cache(job, cache_for_patch(job), "boot.img", err);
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
    buffer_printf(&job->script.text, "%s(", function);
    script_add_image_name(job, update->volume, job->new_images.boot.size, update->new_sha1.text);
    edify_add(&job->script, ",\n    ");
    script_add_image_name(job, update->volume, job->old_images.boot.size, update->old_sha1.text);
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
        return script_write_partition(job, update->volume, "boot.img", job->new_images.boot, err);

    if (has_patch_partition(job)) {
        open_partition_call(job, update, "patch_partition");
        edify_add(&job->script, ", package_extract_file(%s))", BOOT_PATCH_ENTRY);
    } else {
        add_apply_patch(job, update);
    }
    edify_or_abort(&job->script, "Cannot patch the boot partition.");
    return true;
}
