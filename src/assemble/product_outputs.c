#include "assemble/product_outputs.h"

#include "base/files.h"
#include "input/finished_image.h"

/* One output, and what lies at its path. */
struct replacement {
    const char *name;
    const char *path;
    const struct partition *partition; /* whose image it is, or NULL */
    struct content old;
    struct hex_digest old_digest;
};

static bool hash_content(const struct content *content, struct hex_digest *hex, struct err *err)
{
    struct digest digest;
    if (!content_hash(content, HASH_SHA256, &digest, err))
        return false;
    *hex = digest_hex(digest);
    return true;
}

static const struct partition *partition_of_image(const struct build *build, const char *name)
{
    SCOPED_FREE char *stem = str_before(path_basename(name), ".img");
    return stem ? build_partition(build, stem) : NULL;
}

/* The old file is another tool's, and the new one is only a copy, or another form of an input. */
static bool check_is_made_again(const struct build *build, const struct replacement *file,
                                const char *copied_from, struct err *err)
{
    const struct node *finished =
        file->partition ? partition_stored_image(build, file->partition) : NULL;
    bool is_taken = finished && finished->content.kind == CONTENT_FILE;
    if (copied_from)
        return err_set(err,
                       "%s: otaforge did not write it, and it would be replaced by %s; remove it, "
                       "or give another --out",
                       file->path, copied_from);
    if (is_taken)
        return err_set(err,
                       "%s: otaforge cannot make it again, and it would be replaced by another "
                       "form; give another --out, or --ota on a Rockchip board",
                       file->path);
    return true;
}

/* No update writes userdata, cache or secro, so the reader has not judged their images. */
static bool find_if_prebuilt(const struct build *build, const struct replacement *file,
                             bool *is_prebuilt, struct err *err)
{
    const struct partition *partition = file->partition;
    SCOPED_FINISHED_IMAGE image = {0};
    if (!partition || !partition->area || partition->writer != WRITTEN_NEVER)
        return true;
    if (!finished_image_open(&image, build, partition, &file->old, err))
        return err_wrap(err, "%s", file->path);
    *is_prebuilt =
        !str_equal(image.type, "ext") || image.has_more_data || finished_image_is_prebuilt(&image);
    return true;
}

/* A boot image or a ramdisk may be all that knows the header's values and the compression. */
static bool keep_replaced(struct product_outputs *outputs, const struct replacement *file,
                          struct err *err)
{
    bool is_file_system = file->partition && file->partition->area;
    if (is_file_system || str_ends_with(file->name, ".txt"))
        return true;
    SCOPED_FREE char *name = path_join(REPLACED_FOLDER, file->name);
    SCOPED_FREE char *path = path_join(outputs->record.directory, name);
    SCOPED_FREE char *folder = path_parent(path);
    SCOPED_DRAFT copy = {0};
    report_step(outputs->runtime, "Keeping the previous %s as %s", file->name, path);
    props_set(&outputs->record.digests, name, file->old_digest.text);
    return directory_make(folder, err) && draft_open(&copy, path, err) &&
           content_stream(&file->old, storage_sink, &copy.storage, err) &&
           draft_set_add(outputs->drafts, &copy, err);
}

static bool make_way(struct product_outputs *outputs, const struct replacement *file,
                     const char *copied_from, bool *must_stay, struct err *err)
{
    if (!check_is_made_again(outputs->build, file, copied_from, err) ||
        !find_if_prebuilt(outputs->build, file, must_stay, err))
        return false;
    if (!*must_stay)
        return keep_replaced(outputs, file, err);
    report_warning(outputs->runtime,
                   "%s stays as it is, since it may be prebuilt; remove it to have it made",
                   file->path);
    return true;
}

/* The user has removed the output, and with it the form of the image that it replaced. */
static void forget_replaced(struct output_record *record, const char *name)
{
    SCOPED_FREE char *replaced = path_join(REPLACED_FOLDER, name);
    if (props_get(&record->digests, replaced))
        props_set(&record->digests, replaced, "");
}

bool product_outputs_add(struct product_outputs *outputs, const char *name,
                         const struct draft *draft, const char *copied_from, struct err *err)
{
    struct replacement file = {name, draft->storage.name,
                               .partition = partition_of_image(outputs->build, name)};
    const struct content new = content_of_storage(&draft->storage, 0, draft->storage.size);
    struct hex_digest new_digest;
    SCOPED_CONTENT old = {0};
    if (!hash_content(&new, &new_digest, err) ||
        (file_exists(file.path) && !content_open_file(&old, file.path, err)) ||
        !hash_content(&old, &file.old_digest, err))
        return false;
    file.old = content_borrow(&old);
    bool is_own = str_equal(props_get(&outputs->record.digests, name), file.old_digest.text);
    /* Another tool's file with the same bytes stays that tool's, and so an input. */
    bool must_stay = !is_own && str_equal(new_digest.text, file.old_digest.text);
    if (old.size == 0)
        forget_replaced(&outputs->record, name);
    else if (!is_own && !must_stay && !make_way(outputs, &file, copied_from, &must_stay, err))
        return false;
    if (must_stay)
        return true;
    props_set(&outputs->record.digests, name, new_digest.text);
    return draft_set_add(outputs->drafts, draft, err);
}

bool product_outputs_finish(const struct product_outputs *outputs, struct err *err)
{
    SCOPED_FREE char *path = path_join(outputs->record.directory, OUTPUT_RECORD_PATH);
    SCOPED_FREE char *folder = path_parent(path);
    SCOPED_BUFFER text = {0};
    props_format(&outputs->record.digests, &text);
    return directory_make(folder, err) &&
           draft_set_write(outputs->drafts, path, buffer_span(&text), err);
}
