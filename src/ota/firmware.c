#include "ota/firmware.h"

#include "base/files.h"
#include "model/partitions/partition_sizes.h"
#include "ota/install_images.h"
#include "ota/raw_partitions.h"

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
    ota_add_entry(job, entry_name, content_of_buffer(&bytes));
    if (board->updater_names)
        script_write_named_partition(job, board, partition, entry_name);
    else if (!build_require_volume(job->installed, mount_point, &volume, err) ||
             !script_write_entry(job, volume, entry_name, err))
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

bool script_install_firmware(struct ota_job *job, struct err *err)
{
    const struct board *board = NULL;
    if (!board_of(job->new, &board, err) || !script_install_requested_images(job, err))
        return false;
    const struct props *images = &job->options->images_to_install;
    for (size_t i = 0; i < images->count; i++) {
        if (!script_install_image(job, images->items[i].key, images->items[i].value, err))
            return err_wrap(err, "--install_image %s", images->items[i].key);
    }
    const struct props *firmware = &job->options->firmware;
    for (size_t i = 0; i < firmware->count; i++) {
        if (!write_firmware(job, board, firmware->items[i].key, firmware->items[i].value, err))
            return false;
    }
    add_packaged_files(job, board);
    return true;
}
