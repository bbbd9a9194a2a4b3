/* The updater's functions that make, move and delete files. */
#include <errno.h>

#include "base/files.h"
#include "device/inodes.h"
#include "device/updater/functions.h"
#include "device/updater/package_use.h"
#include "device/updater/partition_names.h"
#include "device/updater/programs.h"

/* Where a write to the ramdisk is surely a mistake, whatever the fstab lists. */
static const char *const USUAL_PLACES[] = {"/system", "/vendor", "/boot", "/bootimg", "/recovery"};

static int write_extracted(struct invocation *call, const char *path, struct blob *blob,
                           struct creation creation, enum trait syncs)
{
    const struct release *release = call->simulation->release;
    creation.is_synced = !release || has_trait(release, syncs);
    return vfs_write(call->device, path, blob, creation);
}

static const char *place_missed_by(const struct device *device, const char *path)
{
    for (size_t i = 0; i < ARRAY_COUNT(USUAL_PLACES); i++) {
        if (path_is_within(path, USUAL_PLACES[i]))
            return USUAL_PLACES[i];
    }
    for (size_t i = 0; i < device->partitions.count; i++) {
        const char *mount_point = device->partitions.items[i]->mount_point;
        if (mount_point && !str_equal(mount_point, "/tmp") && path_is_within(path, mount_point))
            return mount_point;
    }
    return NULL;
}

/* A write to recovery's ramdisk succeeds, and is gone after the restart. */
static void check_landing(const struct invocation *call, const char *written)
{
    struct installation *installation = call->updater->installation;
    if (!installation->is_observed || installation->strays.count > 0)
        return;
    const struct inode *inode = vfs_find(call->device, written, KEEP_LINK);
    if (!inode || inode->partition != call->device->ramdisk)
        return;
    SCOPED_FREE char *path = inode_path(inode);
    const char *place = place_missed_by(call->device, path);
    if (!place)
        return;
    SCOPED_FREE char *message =
        str_equal(path, place)
            ? str_format("%s() writes a file of that name to the ramdisk, not the partition",
                         call->name)
            : str_format("%s() writes it to the ramdisk, because %s is not mounted", call->name,
                         place);
    fault_list_add(&installation->strays, fault_of(call->line, path, message, NULL, NULL));
}

/* A ROM may count on folders such as /data/local/tmp, which the simulated /data lacks. */
static bool may_be_in_user_data(const struct invocation *call, const char *path)
{
    const struct device_partition *data = device_partition_for(call->device, "/data");
    return data && data->mounted_on && path_is_within(path, "/data") &&
           !call->simulation->is_importing && simulation_is_of_rom(call->simulation);
}

static bool give_write_result(struct invocation *call, const char *path, int error)
{
    if (error == ENOENT && may_be_in_user_data(call, path)) {
        SCOPED_FREE char *what =
            str_format("the write of %s, whose folder Android may have made", path);
        return give_truth(call, true) && give_unknown(call, what);
    }
    if (error)
        return give_failure(call, path, "it cannot be written: %s", strerror(error));
    check_landing(call, path);
    record_path(call, path);
    return give_truth(call, true);
}

static bool run_extract_file(struct invocation *call)
{
    struct blob *blob = blob_of_entry(call->device->store, arg(call, 0));
    package_use_check(call);
    if (!blob && call->count == 1 && updater_has(call, TRAIT_MISSING_BLOB_ABORTS))
        return err_set(call->err, "the package has no entry %s", arg(call, 0));
    if (!blob && call->count == 2 && program_is_left_out(call, arg(call, 1)))
        return true;
    if (!blob)
        fault_set(&call->failure, NULL, "the package has no entry %s", arg(call, 0));
    if (call->count == 1)
        return give_blob(call, blob);
    if (!blob)
        return true;
    const char *path = arg(call, 1);
    struct device_partition *partition = partition_at_path(call->device, path);
    if (partition)
        return give_truth(call, updater_write_image(call, partition, blob));
    uint32_t mode = updater_has(call, TRAIT_EXTRACTS_FILE_PRIVATELY) ? 0600 : 0666;
    int error = write_extracted(call, path, blob, updater_creation(call, mode, false),
                                TRAIT_SYNCS_EXTRACTED_FILE);
    return give_write_result(call, path, error);
}

static int extract_entry(struct invocation *call, struct blob *blob, const char *path)
{
    int error = vfs_make_parents(call->device, path, updater_creation(call, 0755, true));
    return error ? error
                 : write_extracted(call, path, blob, updater_creation(call, 0644, true),
                                   TRAIT_SYNCS_EXTRACTED_DIR);
}

static void set_directory_prefix(struct buffer *text, const char *directory)
{
    buffer_add_text(text, directory);
    if (directory[0] && !str_ends_with(directory, "/"))
        buffer_add_byte(text, '/');
}

static bool run_extract_dir(struct invocation *call)
{
    if (arg(call, 0)[0] == '/' || arg(call, 1)[0] != '/')
        return give_failure(call, arg(call, 1),
                            "it takes a relative directory and an absolute destination");
    package_use_check(call);
    SCOPED_BUFFER prefix = {0};
    SCOPED_BUFFER path = {0};
    set_directory_prefix(&prefix, arg(call, 0));
    set_directory_prefix(&path, arg(call, 1));
    size_t destination_length = path.size;

    struct blob_store *store = call->device->store;
    size_t first = update_zip_seek(store->zip, buffer_text(&prefix));
    for (size_t i = first; i < store->zip->entries.count; i++) {
        const char *name = store->zip->entries.items[i].name;
        const char *rest = str_after(name, buffer_text(&prefix));
        if (!rest)
            break;
        if (str_ends_with(name, "/"))
            continue;
        buffer_resize(&path, destination_length);
        buffer_add_text(&path, rest);
        int error = extract_entry(call, &store->entries[i], buffer_text(&path));
        if (error)
            return give_write_result(call, buffer_text(&path), error);
        give_write_result(call, buffer_text(&path), 0);
    }
    return give_truth(call, true);
}

static bool run_delete(struct invocation *call)
{
    bool is_recursive = str_equal(call->name, "delete_recursive");
    size_t deleted = 0;
    for (size_t i = 0; i < call->count; i++) {
        const char *path = arg(call, i);
        if (is_recursive)
            record_removal(call, path);
        else
            record_path(call, path);
        int error =
            is_recursive ? vfs_remove_tree(call->device, path) : vfs_unlink(call->device, path);
        deleted += error == 0;
    }
    *call->result = edify_owned_text(str_format("%zu", deleted));
    return true;
}

/* Motorola's does so before Android 4.2. It changes what a device holds, so an import asks too. */
static bool symlink_makes_parents(struct simulation *simulation)
{
    return !has_trait(&simulation->corrected_release, TRAIT_SYMLINK_NEEDS_PARENT) ||
           span_contains(simulation_updater_bytes(simulation), span_of_text("exist creating it"));
}

static int replace_with_symlink(struct invocation *call, const char *path)
{
    SCOPED_FREE char *parent = path_parent(path);
    int error = vfs_unlink(call->device, path);
    if (error && error != ENOENT)
        return error;
    if (!vfs_find(call->device, parent, FOLLOW_LINK) && symlink_makes_parents(call->simulation))
        vfs_make_parents(
            call->device, path,
            updater_creation(call, call->simulation->is_importing ? 0755 : 0700, false));
    return vfs_symlink(call->device, arg(call, 0), path);
}

static bool run_symlink(struct invocation *call)
{
    for (size_t i = 1; i < call->count; i++) {
        int error = replace_with_symlink(call, arg(call, i));
        if (error && updater_has(call, TRAIT_FAILED_CHANGE_ABORTS))
            return err_set(call->err, "symlink: %s: %s", arg(call, i), strerror(error));
        give_write_result(call, arg(call, i), error);
    }
    return give_truth(call, updater_has(call, TRAIT_SYMLINK_GIVES_TRUE));
}

static bool run_rename(struct invocation *call)
{
    const char *from = arg(call, 0);
    const char *to = arg(call, 1);
    record_path(call, from);
    if (!updater_has(call, TRAIT_PLAIN_RENAME)) {
        vfs_make_parents(call->device, to, updater_creation(call, 0700, false));
        if (vfs_find(call->device, to, FOLLOW_LINK) && !vfs_find(call->device, from, FOLLOW_LINK))
            return give_text(call, to);
    }
    int error = vfs_rename(call->device, from, to);
    if (error)
        return err_set(call->err, "rename of %s to %s: %s", from, to, strerror(error));
    return give_text(call, to);
}

/* The files are installed all the same. Only their addresses stay as they were built. */
static bool stop_retouching(struct invocation *call, const char *missing)
{
    if (!call->result_is_ignored)
        return give_failure(call, missing, "it is missing");
    if (call->updater->installation->is_observed)
        simulation_note(call->simulation, "line %u: %s() stops at %s, which is missing", call->line,
                        call->name, missing);
    return true;
}

/*
 * Retouching moves a library's addresses, and applypatch undoes that before it takes a hash.
 * A failure sets an error message, but the script goes on.
 */
static bool run_retouch(struct invocation *call)
{
    if (call->count % 2 != 0)
        return give_failure(call, NULL, "it takes pairs of a path and a SHA-1");
    for (size_t i = 0; i < call->count; i += 2) {
        if (!vfs_find_file(call->device, arg(call, i)))
            return stop_retouching(call, arg(call, i));
    }
    return give_truth(call, true);
}

const struct updater_function FILE_FUNCTIONS[] = {
    {"package_extract_file", EVERY_RELEASE, 1, 2, ROLE_WRITE, run_extract_file, 0},
    {"package_extract_dir", {SDK_OLDEST, 26}, 2, 2, ROLE_WRITE, run_extract_dir, 0},
    {"delete", {SDK_OLDEST, 25}, 0, ANY_COUNT, ROLE_WRITE, run_delete, 0},
    {"delete_recursive", {SDK_OLDEST, 25}, 0, ANY_COUNT, ROLE_WRITE, run_delete, 0},
    {"symlink", {SDK_OLDEST, 25}, 1, ANY_COUNT, ROLE_WRITE, run_symlink, 0},
    {"rename", {19, 25}, 2, 2, ROLE_WRITE, run_rename, 0},
    {"retouch_binaries", {SDK_OLDEST, 15}, 0, ANY_COUNT, ROLE_WRITE, run_retouch, 0},
    {"undo_retouch_binaries", {SDK_OLDEST, 15}, 0, ANY_COUNT, ROLE_WRITE, run_retouch, 0},
    {0},
};
