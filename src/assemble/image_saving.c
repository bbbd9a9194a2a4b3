#include "assemble/image_saving.h"

#include "assemble/assemble.h"
#include "assemble/fs_images.h"
#include "assemble/ramdisks.h"
#include "base/files.h"
#include "image/sparse.h"
#include "model/boot/boot_form.h"
#include "model/partitions/partition_sizes.h"

bool folder_is_product(const struct saving *saving)
{
    SCOPED_FREE char *props = path_join(saving->request->directory, "system/build.prop");
    return file_exists(props);
}

/* Makes the output's folder, and adds its path to `written`. */
static bool start_file(struct saving *saving, const char *file_name, struct draft *draft,
                       struct err *err)
{
    SCOPED_FREE char *path = path_join(saving->request->directory, file_name);
    SCOPED_FREE char *folder = path_parent(path);
    strings_add(saving->written, path);
    return directory_make(*folder ? folder : ".", err) && draft_open(draft, path, err);
}

/* A file that a flag names may lie at an output's path, as Rockchip's kernel.img does. */
static bool check_spares_inputs(const struct saving *saving, const struct draft *draft,
                                struct err *err)
{
    const struct strings *inputs = saving->request->inputs;
    const struct content new = content_of_storage(&draft->storage, 0, draft->storage.size);
    for (size_t i = 0; i < inputs->count; i++) {
        SCOPED_CONTENT old = {0};
        bool is_equal = true;
        if (file_is_same(draft->path, inputs->items[i]) &&
            !(content_open_file(&old, draft->path, err) &&
              contents_equal(&old, &new, &is_equal, err)))
            return false;
        if (!is_equal)
            return err_set(err, "%s: the output is also an input; give another --out",
                           draft->storage.name);
    }
    return true;
}

static bool finish_file(struct saving *saving, const char *file_name, const struct draft *draft,
                        const char *copied_from, struct err *err)
{
    if (!check_spares_inputs(saving, draft, err))
        return false;
    if (saving->product)
        return product_outputs_add(saving->product, file_name, draft, copied_from, err);
    return draft_set_add(saving->request->drafts, draft, err);
}

bool saving_copy_file(struct saving *saving, const char *file_name, const struct content *content,
                      struct err *err)
{
    if (!saving->request->directory)
        return true;
    const char *source = content->kind == CONTENT_FILE ? content->path : NULL;
    SCOPED_FREE char *path = path_join(saving->request->directory, file_name);
    if (source && file_is_same(source, path)) {
        strings_add(saving->written, path);
        return true;
    }
    SCOPED_DRAFT draft = {0};
    return start_file(saving, file_name, &draft, err) &&
           content_stream(content, storage_sink, &draft.storage, err) &&
           finish_file(saving, file_name, &draft, source, err);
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
    return content->size == 0 ||
           (check_content_fits(saving->build, file_name, partition, content, err) &&
            saving_copy_file(saving, file_name, content, err));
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
    SCOPED_DRAFT draft = {0};
    return !saving->request->directory ||
           (start_file(saving, file_name, &draft, err) &&
            virtual_file_write(fs_image_file(image), &draft.storage, err) &&
            finish_file(saving, file_name, &draft, NULL, err));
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
    const struct node *finished = build_finished_boot_image(saving->build, output->what);
    if (finished && finished->content.kind == CONTENT_FILE)
        return saving_copy(saving, output->file_name, output->what, &finished->content, err);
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
