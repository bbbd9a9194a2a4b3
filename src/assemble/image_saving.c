#include "assemble/image_saving.h"

#include "assemble/assemble.h"
#include "assemble/fs_images.h"
#include "assemble/ramdisks.h"
#include "base/draft.h"
#include "base/files.h"
#include "image/sparse.h"
#include "model/partitions/partition_sizes.h"

bool saving_path(struct saving *saving, const char *file_name, const char **path, struct err *err)
{
    char *joined = path_join(saving->request->directory, file_name);
    strings_add_owned(saving->written, joined);
    *path = joined;
    SCOPED_FREE char *folder = path_parent(joined);
    return directory_make(*folder ? folder : ".", err);
}

/* A sparse image counts as what it unpacks to. */
static bool check_content_fits(const struct build *build, const char *file_name,
                               const char *partition, const struct content *content,
                               struct err *err)
{
    SCOPED_VIRTUAL_FILE raw = {0};
    bool is_sparse = false;
    if (!partition || !build_has_partition_table(build))
        return true;
    if (!sparse_open(&raw, content, &is_sparse, err))
        return err_wrap(err, "%s: %s", build->origin, file_name);
    return build_check_fits(build, partition, file_name, raw.size, err);
}

bool saving_copy(struct saving *saving, const char *file_name, const char *partition,
                 const struct content *content, struct err *err)
{
    const char *path = NULL;
    SCOPED_DRAFT draft = {0};
    if (content->size == 0)
        return true;
    if (!check_content_fits(saving->build, file_name, partition, content, err))
        return false;
    return !saving->request->directory ||
           (saving_path(saving, file_name, &path, err) && draft_open(&draft, path, err) &&
            content_stream(content, storage_sink, &draft.storage, err) &&
            draft_commit(&draft, err));
}

bool saving_write(struct saving *saving, const char *file_name, const char *partition,
                  struct span bytes, struct err *err)
{
    const struct content content = content_of_span(bytes);
    return saving_copy(saving, file_name, partition, &content, err);
}

bool saving_write_fs(struct saving *saving, const char *file_name, const struct fs_image *image,
                     struct err *err)
{
    const char *path = NULL;
    return !saving->request->directory ||
           (saving_path(saving, file_name, &path, err) && fs_image_save(image, path, err));
}

bool save_ramdisk(struct saving *saving, const struct image_output *output, struct err *err)
{
    SCOPED_BUFFER ramdisk = {0};
    return build_ramdisk(saving->build, output->what, &ramdisk, err) &&
           saving_write(saving, output->file_name, NULL, buffer_span(&ramdisk), err);
}

bool save_boot_image(struct saving *saving, const struct image_output *output, struct err *err)
{
    SCOPED_BUFFER image = {0};
    if (!build_check_has_kernel(saving->build, err) ||
        !build_load_boot_image(saving->build, output->what, &image, saving->runtime, err))
        return false;
    boot_image_warn_if_nearly_full(saving->build, output->what, image.size, saving->runtime);
    return saving_write(saving, output->file_name, output->what, buffer_span(&image), err);
}

bool save_partition(struct saving *saving, const struct image_output *output, struct err *err)
{
    const struct build *build = saving->build;
    const char *name = output->what;
    const struct partition *partition = build_partition(build, name);
    const struct node *stored = partition_stored_image(build, partition);
    if (stored)
        return saving_copy(saving, output->file_name, name, &stored->content, err);
    bool was_named = saving->request->names->count > 0;
    if (!partition->area)
        return true;
    if (was_named && partition->writer == WRITTEN_NEVER && !build_can_make_image(build, partition))
        return err_set(err, "%s: %s.img needs a size; set %s_size", build->origin, name, name);
    if (!was_named && !build_should_make_image(build, partition, saving->runtime))
        return true;
    report_step(saving->runtime, "Building %s", output->file_name);
    SCOPED_FS_IMAGE image = {0};
    return build_fs_image(build, partition, NULL, &image, saving->runtime, err) &&
           saving_write_fs(saving, output->file_name, &image, err);
}
