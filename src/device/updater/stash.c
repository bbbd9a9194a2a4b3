#include "device/updater/stash.h"

#include "device/traits.h"
#include "device/vfs.h"

#define PARTIAL_SUFFIX ".partial"
#define SYNCED_FILE ((struct creation){.mode = 0600, .is_synced = true})

void stash_init(struct stash *stash, struct applypatch tool, const char *device_path)
{
    struct hex_digest name = sha1_hex(span_of_text(device_path));
    *stash = (struct stash){
        .tool = tool,
        .directory = str_format(RECOVERY_CACHE_DIRECTORY "/%s", name.text),
        .is_in_memory = has_trait(tool.simulation->release, TRAIT_STASH_IN_MEMORY),
    };
}

void stash_release(struct stash *stash)
{
    free(stash->directory);
    memo_free(&stash->memory);
}

static struct blob **slot_in_memory(struct stash *stash, const char *id)
{
    return memo_value(&stash->memory, span_of_text(id), sizeof(struct blob *));
}

/* Deletes half-written stashes, and adds up the others. */
static uint64_t take_stock(struct stash *stash, const struct inode *directory)
{
    uint64_t size = 0;
    for (size_t i = directory->children.count; i-- > 0;) {
        const struct inode *file = directory->children.items[i];
        if (str_ends_with(file->name, PARTIAL_SUFFIX))
            stash_drop(stash, file->name);
        else if (file->blob)
            size += file->blob->size;
    }
    return size;
}

bool stash_reserve(struct stash *stash, uint64_t block_count)
{
    if (stash->is_in_memory)
        return true;
    struct device *device = stash->tool.device;
    const struct inode *directory = vfs_find(device, stash->directory, FOLLOW_LINK);
    stash->is_new = !directory;
    if (has_trait(stash->tool.simulation->release, TRAIT_MAKES_PARENTS_OF_STASH))
        vfs_make_parents(device, stash->directory, (struct creation){.mode = 0700});
    int error =
        directory ? 0 : vfs_mkdir(device, stash->directory, (struct creation){.mode = 0700});
    if (error)
        return fault_set(stash->tool.failure, stash->directory, "it cannot be made: %s",
                         strerror(error));
    uint64_t held = directory ? take_stock(stash, directory) : 0;
    uint64_t wanted = block_count * IMAGE_BLOCK_SIZE;
    return applypatch_make_room(&stash->tool, wanted - MIN(held, wanted));
}

struct block_ids stash_read(struct stash *stash, const char *id)
{
    const struct blob *blob;
    if (stash->is_in_memory) {
        blob = *slot_in_memory(stash, id);
    } else {
        SCOPED_FREE char *path = str_format("%s/%s", stash->directory, id);
        const struct inode *file = vfs_find_file(stash->tool.device, path);
        blob = file ? file->blob : NULL;
    }
    return block_store_ids_of(&stash->tool.simulation->blocks, blob);
}

bool stash_write(struct stash *stash, const char *id, struct block_ids ids)
{
    struct blob *blob = block_store_file(&stash->tool.simulation->blocks, ids);
    if (stash->is_in_memory) {
        *slot_in_memory(stash, id) = blob;
        return true;
    }
    SCOPED_FREE char *path = str_format("%s/%s", stash->directory, id);
    SCOPED_FREE char *draft = str_format("%s" PARTIAL_SUFFIX, path);
    int error = vfs_write(stash->tool.device, draft, blob, SYNCED_FILE);
    if (!error)
        error = vfs_rename(stash->tool.device, draft, path);
    if (!error)
        vfs_fsync(stash->tool.device, stash->directory);
    return !error ||
           fault_set(stash->tool.failure, "/cache", "a stash of %zu blocks cannot be written: %s",
                     ids.count, strerror(error));
}

void stash_drop(struct stash *stash, const char *id)
{
    SCOPED_FREE char *path = str_format("%s/%s", stash->directory, id);
    if (stash->is_in_memory)
        *slot_in_memory(stash, id) = NULL;
    else
        vfs_unlink(stash->tool.device, path);
}

void stash_drop_all(struct stash *stash)
{
    vfs_remove_tree(stash->tool.device, stash->directory);
}

bool step_is_marked_done(const struct applypatch *tool, const char *path)
{
    if (!tool->device->lost_power)
        vfs_unlink(tool->device, path);
    return vfs_find_file(tool->device, path) != NULL;
}

void step_mark_done(const struct applypatch *tool, const char *path)
{
    if (!has_trait(tool->simulation->release, TRAIT_MARKS_FINISHED_STEPS))
        return;
    struct blob *empty = block_store_file(&tool->simulation->blocks, (struct block_ids){0});
    vfs_write(tool->device, path, empty, SYNCED_FILE);
}
