#include "ota/left_out.h"

#include "base/files.h"
#include "base/name_list.h"
#include "model/board.h"
#include "ota/extensions.h"
#include "ota/install_images.h"

#define RADIO_WARNING_LIMIT 10
#define NAMES_SHOWN 100

static bool is_unchanged(const struct ota_job *job, const struct node *image, bool *unchanged,
                         struct err *err)
{
    const struct node *old = job->old ? tree_find_file(&job->old->tree, image->path) : NULL;
    *unchanged = false;
    return !old || contents_equal(&old->content, &image->content, unchanged, err);
}

/* By its own name, or as part of a folder that the script unpacks. */
static bool script_uses(const struct ota_job *job, const char *entry_name)
{
    struct span script = buffer_span(&job->script.text);
    SCOPED_FREE char *quoted = str_format("\"%s\"", entry_name);
    SCOPED_FREE char *folder = path_parent(entry_name);
    SCOPED_FREE char *unpacking = str_format("package_extract_dir(\"%s", folder);
    return span_contains(script, span_of_text(quoted)) ||
           (*folder && span_contains(script, span_of_text(unpacking)));
}

/* A hook may ship it under its own name, as a patch ("NAME.p"), or whole under any name. */
static bool is_installed(const struct ota_job *job, const struct node *image, bool *installed,
                         struct err *err)
{
    const char *name = path_basename(image->path);
    *installed = false;
    for (size_t i = 0; i < job->entries.count && !*installed; i++) {
        const struct zip_item *entry = &job->entries.items[i];
        bool is_namesake = str_starts_with(path_basename(entry->name), name);
        bool may_be_copy =
            entry->content.size == image->content.size && ota_hooks_have_read(job, image->path);
        if ((!is_namesake && !may_be_copy) || !script_uses(job, entry->name))
            continue;
        *installed = is_namesake;
        if (!is_namesake && !contents_equal(&entry->content, &image->content, installed, err))
            return false;
    }
    return true;
}

static void warn_of_image(const struct ota_job *job, const struct node *image)
{
    const char *file = path_basename(image->path);
    size_t stem_length = strcspn(file, ".");
    SCOPED_FREE char *stem = str_of_span(span_of(file, stem_length));
    /* The flag takes a path from the folder's top, and adds ".img" itself. */
    const char *below_folder = strchr(image->path, '/') + 1;
    size_t length = strlen(below_folder);
    if (str_equal(file + stem_length, ".img"))
        length -= strlen(".img");
    SCOPED_FREE char *name = str_of_span(span_of(below_folder, length));
    bool has_row = build_volume_of(job->installed, stem) || build_volume_of(job->new, stem);
    report_warning(job->runtime,
                   "%s: %s is not in the package: no releasetools.py writes it; to have it "
                   "written, give --install_image %s%s",
                   job->new->origin, image->path, name, has_row ? "" : "=DEVICE");
}

static bool warn_of_partition(const struct ota_job *job, const struct partition *partition,
                              struct err *err)
{
    const struct node *image = partition_stored_image(job->new, partition);
    bool installed = false;
    if (image && !is_installed(job, image, &installed, err))
        return false;
    if (installed)
        return true;
    if (image && partition->writer == WRITTEN_BY_PACKAGE)
        report_warning(job->runtime,
                       "%s: %s is not in the package, which installs files; give --block, or "
                       "--install_image %s",
                       job->new->origin, image->path, partition->name);
    else if (image)
        warn_of_image(job, image);
    else if (partition_files(job->new, partition).count > 0)
        report_warning(job->runtime,
                       "%s: %s/ is not in the package: updates leave that partition alone, unless "
                       "the build has its image and --install_image names it",
                       job->new->origin, partition->area->folder);
    return true;
}

static bool warn_of_partitions(const struct ota_job *job, struct err *err)
{
    for (size_t i = 0; i < job->new->partitions.count; i++) {
        const struct partition *partition = &job->new->partitions.items[i];
        bool belongs_in_update =
            partition->writer == WRITTEN_BY_PACKAGE || partition->writer == WRITTEN_ON_REQUEST;
        if (belongs_in_update && !partition->is_requested && !package_updates(job, partition) &&
            !warn_of_partition(job, partition, err))
            return false;
    }
    return true;
}

static bool is_carried(const struct ota_job *job, const struct node *image)
{
    for (size_t i = 0; i < job->entries.count; i++) {
        if (str_starts_with(path_basename(job->entries.items[i].name), path_basename(image->path)))
            return true;
    }
    return false;
}

/* Hooks take such files apart, or read them as lists, so one that a hook has read is its concern.
 */
static bool warn_of_radio_files(const struct ota_job *job, struct err *err)
{
    struct subtree radio = tree_under(&job->new->tree, "RADIO");
    SCOPED_STRINGS rest = {0};
    size_t count = 0;
    for (size_t i = 0; i < radio.count; i++) {
        const struct node *image = radio.nodes[i];
        bool unchanged = false;
        if (image->kind != NODE_FILE || is_carried(job, image) ||
            ota_hooks_have_read(job, image->path))
            continue;
        if (!is_unchanged(job, image, &unchanged, err))
            return false;
        if (!unchanged && count++ < RADIO_WARNING_LIMIT)
            warn_of_image(job, image);
        else if (!unchanged)
            strings_add(&rest, image->path);
    }
    SCOPED_FREE char *list = name_list_format(&rest, NAMES_SHOWN);
    if (rest.count > 0)
        report_warning(job->runtime, "%s: nor are these in the package: %s", job->new->origin,
                       list);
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

bool warn_of_left_out_images(const struct ota_job *job, struct err *err)
{
    return warn_of_partitions(job, err) && warn_of_radio_files(job, err) &&
           warn_of_boot_loader(job, err);
}
