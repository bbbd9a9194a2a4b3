#include "ota/firmware.h"

#include "base/files.h"
#include "model/partition_sizes.h"
#include "ota/extensions.h"
#include "ota/raw_partitions.h"

/* Takes the bytes. The build outlives the job. */
static struct span keep_until_written(struct ota_job *job, struct buffer *bytes)
{
    struct span kept = buffer_span(bytes);
    build_keep(job->new, buffer_take(bytes).data, free);
    return kept;
}

static bool write_firmware(struct ota_job *job, const struct board *board, const char *partition,
                           const char *path, struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (!file_read(path, FILE_SIZE_LIMIT, &bytes, err) ||
        !build_check_fits(job->new, partition, path, bytes.size, err))
        return false;
    if (bytes.size == 0)
        return err_set(err, "%s: the file is empty, and cannot be a %s image", path, partition);
    SCOPED_FREE char *entry_name = str_format("%s.img", partition);
    if (ota_has_entry(job, entry_name))
        return err_set(err, "%s: the package already has a %s", path, entry_name);

    SCOPED_FREE char *mount_point = str_format("/%s", partition);
    const struct volume *volume = NULL;
    edify_print(&job->script, "Writing %s...", partition);
    struct span image = keep_until_written(job, &bytes);
    if (board->updater_names)
        script_write_named_partition(job, board, partition, entry_name, image);
    else if (!build_require_volume(job->installed, mount_point, &volume, err) ||
             !script_write_partition(job, volume, entry_name, image, err))
        return err_wrap(err, "%s", path);
    return true;
}

static void add_packaged_files(struct ota_job *job, const struct board *board)
{
    for (const struct packaged_file *file = board->packaged_files; file && file->path; file++) {
        const struct node *node = tree_find_file(&job->new->tree, file->path);
        const char *text = job->old ? file->text_in_incremental : file->text_in_full;
        if (node && !ota_has_entry(job, file->entry_name))
            ota_add_entry(job, file->entry_name,
                          text ? content_of_text(text) : content_borrow(&node->content));
    }
}

static bool is_unchanged(const struct ota_job *job, const struct node *image, bool *unchanged,
                         struct err *err)
{
    const struct node *old = job->old ? tree_find_file(&job->old->tree, image->path) : NULL;
    struct digest before = {0};
    struct digest after = {0};
    if (old && !(content_hash(&old->content, HASH_SHA256, &before, err) &&
                 content_hash(&image->content, HASH_SHA256, &after, err)))
        return false;
    *unchanged = old && digest_equal(&before, &after);
    return true;
}

static bool is_carried(const struct ota_job *job, const struct node *image)
{
    for (size_t i = 0; i < job->entries.count; i++) {
        const char *name = job->entries.items[i].name;
        if (str_starts_with(path_basename(name), path_basename(image->path)))
            return true;
    }
    return false;
}

static bool warn_of_radio_images(const struct ota_job *job, struct err *err)
{
    struct subtree radio = tree_under(&job->new->tree, "RADIO");
    for (size_t i = 0; i < radio.count; i++) {
        const struct node *image = radio.nodes[i];
        bool unchanged = false;
        if (image->kind != NODE_FILE || is_carried(job, image) ||
            ota_hooks_have_read(job, image->path))
            continue;
        if (!is_unchanged(job, image, &unchanged, err))
            return false;
        if (!unchanged)
            report_warning(job->runtime,
                           "%s: %s is not in the package: only the device's releasetools.py knows "
                           "where it goes",
                           job->new->origin, image->path);
    }
    return true;
}

static bool warn_of_boot_loader(const struct ota_job *job, struct err *err)
{
    const struct node *image = tree_find_file(&job->new->tree, BOARD_BOOT_LOADER_PATH);
    bool unchanged = true;
    if (job->old && image && !props_get(&job->options->firmware, "uboot") &&
        !is_unchanged(job, image, &unchanged, err))
        return false;
    if (!unchanged)
        report_warning(job->runtime, "%s: %s has changed, but only -u puts it into the package",
                       job->new->origin, image->path);
    return true;
}

bool script_install_firmware(struct ota_job *job, struct err *err)
{
    const struct board *board = NULL;
    if (!board_of(job->new, &board, err))
        return false;
    const struct props *firmware = &job->options->firmware;
    for (size_t i = 0; i < firmware->count; i++) {
        if (!write_firmware(job, board, firmware->items[i].key, firmware->items[i].value, err))
            return false;
    }
    add_packaged_files(job, board);
    return warn_of_radio_images(job, err) && warn_of_boot_loader(job, err);
}
