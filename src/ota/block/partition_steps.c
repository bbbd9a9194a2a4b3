#include "ota/block/partition_steps.h"

#include <inttypes.h>

#include "ota/script_steps.h"

/*
 * Two transfer lists with no commands, and their data. The updater checks a list's need of room
 * against /cache and the partition's own stash together, and tidies /cache when a list ends.
 */
#define ROOM_LIST_ENTRY "blocks/room.list"
#define TIDY_LIST_ENTRY "blocks/tidy.list"
#define NO_DATA_ENTRY "blocks/empty.dat"
/* From Android 9 on, the updater skips a list's commands up to the one that this file names. */
#define LAST_COMMAND_PATH "/cache/recovery/last_command"

/* What the functions below add to, and speak of. */
struct subject {
    const struct block_package *package;
    const struct block_partition *partition;
    struct edify_writer *script;
};

static struct subject subject_of(const struct block_package *package,
                                 const struct block_partition *partition)
{
    return (struct subject){package, partition, &package->job->script};
}

static bool has_blocks(struct subject subject, enum range_check_id id)
{
    return subject.partition->update.checks[id].blocks.count > 0;
}

static bool is_patched(const struct block_partition *partition)
{
    return partition->has_old_image && !partition->update.is_unchanged;
}

static void add_name_or_device(struct subject subject)
{
    const struct block_partition *partition = subject.partition;
    struct ota_job *job = subject.package->job;
    /* One that is new in super has a row only in the new build's fstab. */
    const struct volume *volume = build_volume_of(job->installed, partition->name);
    script_add_slotted(job, volume ? volume : build_volume_of(job->new, partition->name),
                       partition->device ? partition->device : partition->name);
}

/* "FUNCTION(DEVICE", with the rest to follow. */
static void open_call(struct subject subject, const char *function)
{
    bool is_dynamic = !subject.partition->device;
    buffer_printf(&subject.script->text, "%s(%s", function, is_dynamic ? "map_partition(" : "");
    add_name_or_device(subject);
    if (is_dynamic)
        edify_add(subject.script, ")");
}

static void add_range_call(struct subject subject, const char *function, enum range_check_id id)
{
    SCOPED_BUFFER ranges = {0};
    block_list_format(&subject.partition->update.checks[id].blocks, &ranges);
    open_call(subject, function);
    edify_add(subject.script, ", %s)", buffer_text(&ranges));
}

/* A condition. With no blocks to check, it holds. */
static void add_check(struct subject subject, enum range_check_id id)
{
    if (!has_blocks(subject, id)) {
        edify_add(subject.script, "%s", "true");
        return;
    }
    add_range_call(subject, "range_sha1", id);
    edify_add(subject.script, " == %s", subject.partition->update.checks[id].sha1.text);
}

static void add_list_call(struct subject subject, const char *function)
{
    const struct block_partition *partition = subject.partition;
    open_call(subject, function);
    edify_add(subject.script, ", package_extract_file(%s), %s, %s)", partition->list_entry,
              partition->new_entry, partition->patch_entry);
}

static const char *empty_entry(struct ota_job *job)
{
    if (!ota_has_entry(job, NO_DATA_ENTRY))
        ota_add_entry(job, NO_DATA_ENTRY, (struct content){0})->packing = ZIP_PACK_STORE;
    return NO_DATA_ENTRY;
}

static void add_empty_list_call(struct subject subject, const char *function, const char *entry,
                                uint64_t stash_blocks)
{
    struct ota_job *job = subject.package->job;
    if (!ota_has_entry(job, entry)) {
        /* A list that promises no blocks at all is not even started. */
        struct transfer_list list = {.version = subject.package->rules.version,
                                     .blocks_written = 1};
        struct buffer text = {0};
        transfer_list_format(&list, stash_blocks, &text);
        ota_add_entry(job, entry, content_of_buffer(&text));
    }
    const char *no_data = empty_entry(job);
    open_call(subject, function);
    edify_add(subject.script, ", package_extract_file(%s), %s, %s)", entry, no_data, no_data);
}

/* NULL if none is. Those that shrink are updated first. */
static const struct block_partition *last_patched(const struct block_package *package)
{
    const struct block_partition *last = NULL;
    for (size_t i = 0; i < package->partitions.count; i++) {
        const struct block_partition *partition = &package->partitions.items[i];
        if (is_patched(partition) && (!last || last->shrinks || !partition->shrinks))
            last = partition;
    }
    return last;
}

void script_check_stash_room(const struct block_package *package)
{
    struct ota_job *job = package->job;
    const struct block_partition *last = last_patched(package);
    /* With nothing before it, boot's patch checks its own room in time. */
    if (job->cache_needed == 0 || !last)
        return;

    /* After a power cut, a stash or the saved boot image takes up room that was found before. */
    edify_add(&job->script, "apply_patch_space(%" PRIu64 ")", job->cache_needed);
    uint64_t blocks = round_up(job->cache_needed, IMAGE_BLOCK_SIZE) / IMAGE_BLOCK_SIZE;
    for (size_t i = 0; rules_resume(&package->rules) && i < package->partitions.count; i++) {
        const struct block_partition *partition = &package->partitions.items[i];
        if (partition->update.stash_blocks == 0)
            continue;
        edify_add(&job->script, " ||\n    ");
        add_empty_list_call(subject_of(package, partition), "block_image_verify", ROOM_LIST_ENTRY,
                            blocks);
    }
    edify_add(&job->script, " ||\n    ");
    add_check(subject_of(package, last), RANGES_WRITTEN);
    edify_or_abort(&job->script, "/cache needs %" PRIu64 " bytes free.", job->cache_needed);
}

/* A condition: the update has not started, is finished, or can go on. */
static void add_is_updatable(struct subject subject)
{
    add_check(subject, RANGES_KEPT);
    if (!has_blocks(subject, RANGES_READ))
        return;
    /* A dynamic partition has only the blocks of its present size. */
    bool shrinks = subject.partition->shrinks;
    edify_add(subject.script, " &&\n    (");
    add_check(subject, shrinks ? RANGES_WRITTEN : RANGES_READ);
    edify_add(subject.script, " ||\n     ");
    add_check(subject, shrinks ? RANGES_READ : RANGES_WRITTEN);
    if (rules_resume(&subject.package->rules)) {
        edify_add(subject.script, " ||\n     ");
        add_list_call(subject, "block_image_verify");
    }
    edify_add(subject.script, ")");
}

static bool may_have_error_correction(const struct build *build)
{
    return props_is_true(&build->settings, "verity_fec") ||
           props_is_true(&build->settings, "avb_enable");
}

static void add_repair(struct subject subject)
{
    static const enum range_check_id NEEDED[] = {RANGES_KEPT, RANGES_READ};
    for (size_t i = 0; i < ARRAY_COUNT(NEEDED); i++) {
        if (!has_blocks(subject, NEEDED[i]))
            continue;
        edify_add(subject.script, "  ");
        add_range_call(subject, "block_image_recover", NEEDED[i]);
        edify_add(subject.script, " &&\n");
    }
    edify_add(subject.script, "    ");
    add_is_updatable(subject);
    edify_add(subject.script, " ||\n");
}

void script_check_partition(const struct block_package *package,
                            const struct block_partition *partition)
{
    struct subject subject = subject_of(package, partition);
    const struct ota_job *job = package->job;
    if (!has_blocks(subject, RANGES_KEPT) && !has_blocks(subject, RANGES_READ))
        return;
    edify_add(subject.script, "if !(");
    add_is_updatable(subject);
    edify_add(subject.script, ") then\n");
    bool can_diagnose = release_has(&job->updater->release, FEATURE_BLOCK_RECOVERY);
    if (can_diagnose && partition->was_ext4) {
        edify_add(subject.script, "  ");
        open_call(subject, "check_first_block");
        edify_add(subject.script, ");\n");
    }
    if (can_diagnose && may_have_error_correction(job->old))
        add_repair(subject);
    SCOPED_FREE char *message = str_format(
        "The %s partition has been changed, or holds another build. Mounting it writable "
        "is enough to change it. Install a full package.",
        partition->name);
    edify_add(subject.script, "  abort(%s);\nendif;\n", message);
}

void script_unmount_partition(const struct block_package *package,
                              const struct block_partition *partition)
{
    SCOPED_FREE char *mount_point = str_format("/%s", partition->name);
    if (partition->update.is_unchanged)
        return;
    script_unmount_if_mounted(package->job, mount_point);
    if (str_equal(partition->name, "system") && build_has_root_in_system(package->job->installed))
        script_unmount_if_mounted(package->job, "/system_root");
}

/*
 * The last_command file does not say which list it is about: a power cut in a later partition or in
 * another package may have left it. A dry run drops it only on finding a transfer that is not done.
 * Without the file a list starts from the top, and its hashes tell what is done.
 */
static void add_last_command_check(struct subject subject)
{
    struct ota_job *job = subject.package->job;
    const struct release *release = &job->updater->release;
    /* An incremental always cares, since its updater may be newer than the build. */
    if (!rules_resume(&subject.package->rules) ||
        !(job->old || release_has(release, FEATURE_KEEPS_LAST_COMMAND)))
        return;
    bool has_dry_run = release_has(release, FEATURE_WRITES_LAST_COMMAND_EARLY) &&
                       subject.partition->update.list.has_transfers;
    if (!has_dry_run || subject.partition != last_patched(subject.package))
        edify_add(subject.script, "package_extract_file(%s, %s);\n", empty_entry(job),
                  LAST_COMMAND_PATH);
    if (has_dry_run) {
        add_list_call(subject, "block_image_verify");
        edify_add(subject.script, " &&\n    ");
    }
}

static void add_update(struct subject subject)
{
    add_last_command_check(subject);
    add_list_call(subject, "block_image_update");
    edify_or_abort(subject.script, "Cannot update the %s partition.", subject.partition->name);
}

/*
 * Running a finished list again would need its room in /cache, which a later partition's stash may
 * hold. Skipping it could leave its note of the last command done, which the next list would take
 * for its own. So an empty list runs in its place.
 */
static void add_resumable_update(struct subject subject)
{
    edify_add(subject.script, "if ");
    add_check(subject, RANGES_FIRST_BLOCK);
    edify_add(subject.script, " &&\n    ");
    add_check(subject, RANGES_WRITTEN);
    edify_add(subject.script, " then\n  ");
    add_empty_list_call(subject, "block_image_update", TIDY_LIST_ENTRY, 0);
    edify_add(subject.script, ";\nelse\n  ");
    add_update(subject);
    edify_add(subject.script, "endif;\n");
}

/* Without hashes in its commands, a finished list would ruin the partition if it ran again. */
static void add_single_update(struct subject subject)
{
    edify_add(subject.script, "if ");
    add_check(subject, RANGES_READ);
    edify_add(subject.script, " then\n  ");
    add_update(subject);
    edify_add(subject.script, "endif;\n");
}

/* The updater does not check what a patch puts out, nor what the flash makes of it. */
static void add_result_check(struct subject subject, enum range_check_id id)
{
    if (!has_blocks(subject, id))
        return;
    add_check(subject, id);
    edify_or_abort(subject.script, "The %s partition is wrong after its update.",
                   subject.partition->name);
}

void script_update_partition(const struct block_package *package,
                             const struct block_partition *partition, double share)
{
    struct subject subject = subject_of(package, partition);
    if (!partition->update.is_unchanged) {
        edify_print(subject.script, "Updating the %s partition...", partition->name);
        edify_add(subject.script, "show_progress(%f, 0);\n", share);
        if (!partition->has_old_image)
            add_update(subject);
        else if (rules_resume(&package->rules))
            add_resumable_update(subject);
        else
            add_single_update(subject);
        add_result_check(subject, RANGES_WRITTEN);
    }
    if (package->job->options->verify)
        add_result_check(subject, RANGES_KEPT);
    if (!partition->device) {
        edify_add(subject.script, "unmap_partition(");
        add_name_or_device(subject);
        edify_add(subject.script, ");\n");
    }
}
