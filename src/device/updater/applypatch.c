#include "device/updater/applypatch.h"

#include <errno.h>
#include <inttypes.h>

#include "device/inodes.h"
#include "device/traits.h"
#include "device/updater/partition_names.h"
#include "device/updater/patch_cache.h"
#include "device/vfs.h"

/* A file is patched beside its source only if more than this, and 1.5 times its size, is free. */
#define FREE_SPACE_FLOOR (256 * KIB)
#define PRIVATE_FILE ((struct creation){.mode = 0600, .is_synced = true})

/* A file's bytes, or an image in a partition. */
struct loaded {
    struct blob *blob;
    struct inode_attrs attrs;
};

struct patch_source {
    struct loaded loaded;
    struct blob *patch;
    bool is_saved_copy;
};

static bool names_partition(const char *name)
{
    return str_starts_with(name, "EMMC:") || str_starts_with(name, "MTD:");
}

static bool has(const struct applypatch *tool, enum trait trait)
{
    return has_trait(tool->simulation->release, trait);
}

bool applypatch_parse_spec(const char *name, struct partition_spec *spec)
{
    SCOPED_STRINGS fields = str_split(name, ":");
    if (fields.count != 4 || !str_equal(fields.items[0], "EMMC"))
        return false;
    spec->sha1 = strrchr(name, ':') + 1;
    return str_to_number(fields.items[2], 10, &spec->size) && spec->size > 0;
}

static struct device_partition *partition_of(const struct applypatch *tool,
                                             const struct strings *fields)
{
    bool is_mtd = str_equal(fields->items[0], "MTD");
    if (fields->count < 2 || (is_mtd && has(tool, TRAIT_NO_MTD)))
        return NULL;
    return partition_for_applypatch(tool->simulation, tool->device, fields->items[0],
                                    fields->items[1]);
}

bool applypatch_names_unknown_firmware(const struct applypatch *tool, const char *name)
{
    if (!names_partition(name) || !(tool->device->has_fstab || tool->simulation->is_importing))
        return false;
    SCOPED_STRINGS fields = str_split(name, ":");
    const struct device_partition *partition = partition_of(tool, &fields);
    return partition && !partition->image && !partition->root && partition->blocks.count == 0 &&
           !str_equal(partition->mount_point, "/boot") &&
           !str_equal(partition->mount_point, "/recovery");
}

/* The shortest of the listed images that the partition starts with. */
static struct blob *load_partition(const struct applypatch *tool, const char *name)
{
    SCOPED_STRINGS fields = str_split(name, ":");
    const struct device_partition *partition = partition_of(tool, &fields);
    if (fields.count % 2 != 0 && has(tool, TRAIT_NAMES_NEED_WHOLE_PAIRS))
        return NULL;
    struct blob *found = NULL;
    for (size_t i = 2; partition && partition->image && i + 1 < fields.count; i += 2) {
        uint64_t size;
        if (!str_to_number(fields.items[i], 10, &size) || size == 0)
            return NULL;
        struct blob *start = blob_prefix(partition->image, size);
        if (start && (!found || size < found->size) && blob_has_sha1(start, fields.items[i + 1]))
            found = start;
    }
    return found;
}

static struct loaded load(const struct applypatch *tool, const char *name)
{
    if (names_partition(name))
        return (struct loaded){load_partition(tool, name), {.mode = 0644}};
    const struct inode *file = vfs_find_file(tool->device, name);
    return file ? (struct loaded){file->blob, file->attrs} : (struct loaded){0};
}

struct blob *applypatch_load(const struct applypatch *tool, const char *name)
{
    return load(tool, name).blob;
}

static const struct source_choice *choose(struct blob *blob, const struct source_choice *choices,
                                          size_t count)
{
    for (size_t i = 0; blob && i < count; i++) {
        if (blob_has_sha1(blob, choices[i].sha1))
            return &choices[i];
    }
    return NULL;
}

static bool fail_on_partition(const struct applypatch *tool, const char *name)
{
    SCOPED_STRINGS fields = str_split(name, ":");
    const struct device_partition *partition = partition_of(tool, &fields);
    if (!partition)
        return fault_set(tool->failure, name, "the device has no such partition");
    SCOPED_STRINGS wanted = {0};
    for (size_t i = 3; i < fields.count; i += 2)
        strings_add(&wanted, fields.items[i]);
    SCOPED_FREE char *expected = strings_join(&wanted, " or ");
    return fault_set_mismatch(tool->failure, device_partition_name(partition),
                              "the partition holds another image", expected,
                              partition->image ? blob_sha1(partition->image) : "none");
}

static bool fail_on_source(const struct applypatch *tool, const char *name,
                           const struct source_choice *choices, size_t count)
{
    struct blob *blob = applypatch_load(tool, name);
    if (!blob && names_partition(name))
        return fail_on_partition(tool, name);
    if (!blob)
        return fault_set(tool->failure, name, "the file is missing");
    SCOPED_STRINGS wanted = {0};
    for (size_t i = 0; i < count; i++)
        strings_add(&wanted, choices[i].sha1);
    SCOPED_FREE char *expected = strings_join(&wanted, " or ");
    return fault_set_mismatch(tool->failure, name, "it has another SHA-1", expected,
                              blob_sha1(blob));
}

bool applypatch_check(const struct applypatch *tool, const char *name,
                      const struct source_choice *choices, size_t count)
{
    struct blob *blob = applypatch_load(tool, name);
    if (blob && (count == 0 || choose(blob, choices, count)))
        return true;
    return choose(applypatch_load(tool, SAVED_SOURCE_PATH), choices, count) ||
           fail_on_source(tool, name, choices, count);
}

static const struct inode *expendable_file_in(const struct inode *directory)
{
    for (size_t i = 0; i < directory->children.count; i++) {
        const struct inode *child = directory->children.items[i];
        if (child->kind == NODE_FILE && !str_equal(child->name, "saved.file"))
            return child;
    }
    return NULL;
}

bool applypatch_make_room(const struct applypatch *tool, uint64_t size)
{
    const struct inode *cache = vfs_find(tool->device, "/cache", FOLLOW_LINK);
    if (!cache)
        return fault_set(tool->failure, "/cache", "it is missing");
    while (vfs_free_space(cache->partition) < size) {
        const struct inode *victim = expendable_file_in(cache);
        SCOPED_FREE char *path = victim ? inode_path(victim) : NULL;
        if (!path || vfs_unlink(tool->device, path) != 0)
            return fault_set(tool->failure, "/cache",
                             "it has %" PRIu64 " bytes free, and %" PRIu64 " are needed",
                             vfs_free_space(cache->partition), size);
    }
    return true;
}

/* The mode is set before the owner, which costs a file its setuid and setgid bits. */
static int write_like(const struct applypatch *tool, const char *path, struct blob *blob,
                      const struct inode_attrs *model)
{
    int error = vfs_write(tool->device, path, blob, PRIVATE_FILE);
    struct inode *file = vfs_find_file(tool->device, path);
    if (error || !file)
        return error;
    struct inode_attrs attrs = file->attrs;
    attrs.mode = model->mode;
    vfs_set_attrs(tool->device, file, vfs_chowned(file, attrs, model->uid, model->gid));
    return 0;
}

static bool save_source(const struct applypatch *tool, const struct loaded *source)
{
    if (!applypatch_make_room(tool, source->blob->size))
        return false;
    int error = write_like(tool, SAVED_SOURCE_PATH, source->blob, &source->attrs);
    return !error ||
           fault_set(tool->failure, SAVED_SOURCE_PATH, "it cannot be written: %s", strerror(error));
}

static struct blob *make_target(const struct applypatch *tool, const struct patch_request *request,
                                const struct patch_source *source)
{
    if (!source->patch) {
        fault_set(tool->failure, request->target, "its patch is missing");
        return NULL;
    }
    struct patch_job job = {source->loaded.blob, source->patch, request->bonus,
                            request->target_size};
    struct err err;
    struct blob *target = patch_cache_apply(tool->simulation, &job, &err);
    if (!target)
        fault_set(tool->failure, request->target, "its patch cannot be applied: %s", err.text);
    return target;
}

static bool check_target(const struct applypatch *tool, const struct patch_request *request,
                         struct blob *target)
{
    return blob_has_sha1(target, request->target_sha1) ||
           fault_set_mismatch(tool->failure, request->target, "its patch gives another SHA-1",
                              request->target_sha1, blob_sha1(target));
}

static bool uses_cache(const struct applypatch *tool, const struct patch_request *request)
{
    return request->is_from_updater || !has(tool, TRAIT_PROGRAM_LEAVES_CACHE_ALONE);
}

static bool write_partition(const struct applypatch *tool, const char *name, struct blob *image)
{
    SCOPED_STRINGS fields = str_split(name, ":");
    struct device_partition *partition = partition_of(tool, &fields);
    if (!partition)
        return fault_set(tool->failure, name, "the device has no such partition");
    if (!device_write_image(tool->device, partition, image))
        return fault_set(tool->failure, device_partition_name(partition),
                         "an image of %" PRIu64 " bytes does not fit its %" PRIu64, image->size,
                         partition->capacity);
    if (str_equal(fields.items[0], "EMMC") && has(tool, TRAIT_SYNCS_AFTER_PARTITION))
        vfs_sync(tool->device);
    return true;
}

/* Before Android 8, applypatch saves what it could not read over the copy that it just used. */
static bool back_up_partition(const struct applypatch *tool, const struct patch_request *request,
                              const struct patch_source *source)
{
    if (!source->is_saved_copy || !has(tool, TRAIT_SAVED_COPY_LOST_ON_RESUME))
        return save_source(tool, &source->loaded);
    vfs_write(tool->device, SAVED_SOURCE_PATH, blob_prefix(source->loaded.blob, 0), PRIVATE_FILE);
    return !has(tool, TRAIT_FAILS_AFTER_LOSING_COPY) ||
           fault_set(tool->failure, request->target,
                     "this release's applypatch cannot resume a half-written partition from "
                     "its own copy");
}

static bool patch_into_partition(const struct applypatch *tool, const struct patch_request *request,
                                 const struct patch_source *source)
{
    if (uses_cache(tool, request) && !back_up_partition(tool, request, source))
        return false;
    struct blob *target = make_target(tool, request, source);
    if (!target || !check_target(tool, request, target))
        return false;
    if (target->size > request->target_size && has(tool, TRAIT_IMAGE_BUFFER_IS_FIXED))
        return fault_set(tool->failure, request->target,
                         "its patch gives more than %" PRIu64 " bytes", request->target_size);
    if (!write_partition(tool, request->target, target))
        return false;
    if (uses_cache(tool, request))
        vfs_unlink(tool->device, SAVED_SOURCE_PATH);
    return true;
}

/* applypatch asks the file system of the target's first directory. */
static bool has_room_beside(const struct applypatch *tool, const struct patch_request *request)
{
    const char *path = request->target;
    SCOPED_FREE char *top = str_of_span(span_of(path, path[0] ? 1 + strcspn(path + 1, "/") : 0));
    const struct inode *directory = vfs_find(tool->device, top, FOLLOW_LINK);
    if (!directory || directory->partition == tool->device->ramdisk)
        return true;
    uint64_t free_space = vfs_free_space(directory->partition);
    if (tool->device->is_nearly_full && !str_equal(directory->partition->mount_point, "/cache"))
        free_space = MIN(free_space, FREE_SPACE_FLOOR);
    uint64_t size = MIN(request->target_size, UINT64_MAX / 2);
    return free_space > FREE_SPACE_FLOOR && free_space > size + size / 2;
}

static bool move_source_to_cache(const struct applypatch *tool, const struct patch_request *request,
                                 const struct patch_source *source)
{
    if (names_partition(request->source))
        return fault_set(tool->failure, request->target,
                         "there is too little room for it, and its source is a partition");
    if (!save_source(tool, &source->loaded))
        return false;
    vfs_unlink(tool->device, request->source);
    return true;
}

/*
 * The rename before this is not synced, and no script can step in between the two. A /cache that
 * commits at this very moment, by its timer, is left out of the model; docs/verify.md says so.
 */
static void delete_saved_source(const struct applypatch *tool)
{
    tool->device->writes_in_order = true;
    vfs_unlink(tool->device, SAVED_SOURCE_PATH);
    tool->device->writes_in_order = false;
}

static bool patch_into_file(const struct applypatch *tool, const struct patch_request *request,
                            const struct patch_source *source)
{
    bool moves_source = !source->is_saved_copy && !has_room_beside(tool, request);
    if (moves_source && !move_source_to_cache(tool, request, source))
        return false;
    struct blob *target = make_target(tool, request, source);
    if (!target)
        return false;
    SCOPED_FREE char *draft = str_format("%s.patch", request->target);
    int error = write_like(tool, draft, target, &source->loaded.attrs);
    if (error == ENOSPC)
        vfs_unlink(tool->device, draft);
    /* A file with the wrong SHA-1 has been written by now, and stays. */
    if (!check_target(tool, request, target))
        return false;
    if (!error)
        error = vfs_rename(tool->device, draft, request->target);
    if (error)
        return fault_set(tool->failure, request->target, "it cannot be written: %s",
                         strerror(error));
    if (moves_source)
        delete_saved_source(tool);
    return true;
}

static bool try_source(const struct applypatch *tool, const struct patch_request *request,
                       const char *name, struct patch_source *source)
{
    source->loaded = load(tool, name);
    const struct source_choice *choice =
        choose(source->loaded.blob, request->choices, request->choice_count);
    source->patch = choice ? choice->patch : NULL;
    return choice != NULL;
}

static bool find_source(const struct applypatch *tool, const struct patch_request *request,
                        struct patch_source *source)
{
    bool found = try_source(tool, request, request->source, source);
    if (found && source->loaded.blob->size == 0 && has(tool, TRAIT_NO_EMPTY_SOURCE))
        return fault_set(tool->failure, request->source,
                         "it is empty, and this release's applypatch takes no empty source");
    source->is_saved_copy = !found;
    if (found ||
        (uses_cache(tool, request) && try_source(tool, request, SAVED_SOURCE_PATH, source)))
        return true;
    fail_on_source(tool, request->source, request->choices, request->choice_count);
    return false;
}

bool applypatch_apply(const struct applypatch *tool, const struct patch_request *request)
{
    bool is_partition = names_partition(request->target);
    if (!is_partition && has(tool, TRAIT_PATCHES_PARTITIONS_ONLY))
        return fault_set(tool->failure, request->target, "this release patches only partitions");
    struct blob *present = applypatch_load(tool, request->target);
    if (present && blob_has_sha1(present, request->target_sha1))
        return true;
    struct patch_source source = {0};
    if (!find_source(tool, request, &source))
        return false;
    return is_partition ? patch_into_partition(tool, request, &source)
                        : patch_into_file(tool, request, &source);
}

bool applypatch_flash(const struct applypatch *tool, const struct patch_request *request)
{
    struct blob *image = applypatch_load(tool, request->source);
    struct source_choice wanted = {.sha1 = request->target_sha1};
    if (!choose(image, &wanted, 1))
        return fail_on_source(tool, request->source, &wanted, 1);
    if (!names_partition(request->target))
        return fault_set(tool->failure, request->target, "it is no partition");
    return write_partition(tool, request->target, image);
}
