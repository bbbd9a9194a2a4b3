#include "ota/file/remount_steps.h"

#include "ota/script_steps.h"

#define EMPTY_ENTRY "patch/empty"

enum remount_need {
    REMOUNT_NEVER,
    REMOUNT_IF_SOURCE_WAS_SAVED,
    REMOUNT_ALWAYS,
};

/* yaffs2 writes each change at once, and may have to scan the whole flash to mount. */
static bool has_journal(const struct file_system *file_system)
{
    return !str_equal(file_system->volume->fs_type, "yaffs2");
}

static bool stays_on(const struct item *item, const struct file_system *file_system)
{
    return item->file_system == file_system && item->source->file_system == file_system;
}

/*
 * A patch that is lost runs again, and may then replace the saved source of a later step. Only one
 * journal keeps their order, so a series on one partition ends with a remount.
 */
static enum remount_need need_of(const struct item_list *patched, size_t index)
{
    const struct item *item = patched->items[index];
    if (item->delivery != DELIVER_FROM_OLD || !has_journal(item->file_system))
        return REMOUNT_NEVER;
    bool series_goes_on = index + 1 < patched->count && stays_on(item, item->file_system) &&
                          stays_on(patched->items[index + 1], item->file_system);
    if (!series_goes_on)
        return REMOUNT_ALWAYS;
    return item->reads_a_copy ? REMOUNT_NEVER : REMOUNT_IF_SOURCE_WAS_SAVED;
}

/*
 * unmount() reports success even if the partition is busy, and up to 4.4 is_mounted() sees only the
 * start of a long /proc/mounts. So if the mount fails, the patched file tells whether the partition
 * is still there. Then the update goes on: aborting would leave half a system for certain.
 */
void script_remount(struct ota_job *job, const struct item *patched)
{
    const struct file_system *file_system = patched->file_system;
    if (!has_journal(file_system))
        return;
    script_unmount(job, file_system->mount_point);
    script_add_mount_call(job, file_system->volume, file_system->mount_point);
    edify_add(&job->script, " || apply_patch_check(%s)", patched->path);
    edify_or_abort(&job->script, "Cannot mount %s again.", file_system->mount_point);
}

static void add_saved_source_is_empty(struct ota_job *job)
{
    edify_add(&job->script, "apply_patch_check(%s, %s)", SAVED_SOURCE,
              sha1_hex(span_of_text("")).text);
}

/*
 * Only a short partition makes the updater save and delete a source, and it then deletes the saved
 * file too. So an empty file of that name that outlives the patch shows that the source was safe.
 * A saved source that a power cut left must stay: a later patch may need it.
 */
static void remount_if_source_was_saved(struct ota_job *job, const struct item *patched)
{
    if (!ota_has_entry(job, EMPTY_ENTRY))
        ota_add_entry(job, EMPTY_ENTRY, content_of_span(span_of_text("")));
    add_saved_source_is_empty(job);
    edify_add(&job->script, " || (\n");
    script_remount(job, patched);
    edify_add(&job->script, "apply_patch_check(%s) || package_extract_file(%s, %s));\n",
              SAVED_SOURCE, EMPTY_ENTRY, SAVED_SOURCE);
}

void script_remount_after_patch(struct ota_job *job, const struct item_list *patched, size_t index)
{
    enum remount_need need = need_of(patched, index);
    if (need == REMOUNT_ALWAYS)
        script_remount(job, patched->items[index]);
    else if (need == REMOUNT_IF_SOURCE_WAS_SAVED)
        remount_if_source_was_saved(job, patched->items[index]);
}

void script_end_remounts(struct ota_job *job, const struct item_list *patched)
{
    bool leaves_empty_file = false;
    for (size_t i = 0; i < patched->count; i++)
        leaves_empty_file |= need_of(patched, i) == REMOUNT_IF_SOURCE_WAS_SAVED;
    if (!leaves_empty_file)
        return;
    add_saved_source_is_empty(job);
    edify_add(&job->script, " && delete(%s);\n", SAVED_SOURCE);
}
