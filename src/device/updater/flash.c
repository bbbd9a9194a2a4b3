#include "device/updater/flash.h"

#include "base/files.h"
#include "device/inodes.h"
#include "device/provision.h"
#include "device/super.h"
#include "device/updater/updater.h"

struct flash_state {
    const struct zipfile *package;
    struct simulation simulation;
    struct device device;
};

void flashed_device_free(struct flashed_device *flashed)
{
    for (size_t i = 0; i < flashed->partitions.count; i++) {
        struct flashed_partition *partition = &flashed->partitions.items[i];
        tree_free(&partition->files);
        free(partition->root_attrs.label);
        content_free(&partition->image);
        free(partition->written.items);
    }
    free(flashed->partitions.items);
    strings_free(&flashed->warnings);
    if (flashed->state) {
        device_free(&flashed->state->device);
        simulation_close(&flashed->state->simulation);
    }
    free(flashed->state);
    *flashed = (struct flashed_device){0};
}

static bool content_of_blob(const struct flash_state *state, const struct blob *blob,
                            struct content *content, struct err *err)
{
    const struct zipfile_entry *entry =
        blob->entry ? zipfile_find(state->package, blob->entry->name) : NULL;
    SCOPED_BUFFER bytes = {0};
    if (entry)
        *content = content_of_entry(entry);
    else if (blob->kind == BLOB_CONTENT)
        *content = content_borrow(&blob->content);
    else if (blob_load(blob, &bytes, err))
        *content = content_of_buffer(&bytes);
    else
        return false;
    return true;
}

static bool copy_children(const struct flash_state *state, const struct inode *directory,
                          const char *prefix, struct tree *tree, struct err *err)
{
    for (size_t i = 0; i < directory->children.count; i++) {
        const struct inode *inode = directory->children.items[i];
        SCOPED_FREE char *path = path_join(prefix, inode->name);
        struct content content = {0};
        if (inode->kind == NODE_FILE && !content_of_blob(state, inode->blob, &content, err))
            return err_wrap(err, "%s", path);
        if (inode->kind == NODE_FILE)
            inode_copy_attrs(inode, &tree_put_file(tree, path, content)->attrs);
        else if (inode->kind == NODE_SYMLINK)
            inode_copy_attrs(inode, &tree_put_symlink(tree, path, inode->link_target)->attrs);
        else
            inode_copy_attrs(inode, &tree_put_directory(tree, path)->attrs);
        if (!copy_children(state, inode, path, tree, err))
            return false;
    }
    return true;
}

static bool copy_files(const struct flash_state *state, const struct inode *top,
                       struct flashed_partition *partition, struct err *err)
{
    partition->has_files = true;
    inode_copy_attrs(top, &partition->root_attrs);
    return copy_children(state, top, "", &partition->files, err);
}

static struct flashed_partition *add_partition(struct flashed_device *flashed,
                                               struct flashed_partition partition)
{
    LIST_PUSH(&flashed->partitions, partition);
    return &flashed->partitions.items[flashed->partitions.count - 1];
}

static void read_blocks(struct flash_state *state, struct block_ids blocks,
                        struct flashed_partition *partition)
{
    partition->has_image = true;
    partition->is_block_image = true;
    partition->image = block_store_image(&state->simulation.blocks, blocks);
    for (size_t i = 0; i < blocks.count; i++) {
        if (blocks.items[i] != BLOCK_UNKNOWN)
            block_runs_add(&partition->written, i, i + 1);
    }
}

static bool read_partition(struct flashed_device *flashed, const struct device_partition *held,
                           struct err *err)
{
    if (!held->node && !held->was_written)
        return true;
    struct flashed_partition *partition =
        add_partition(flashed, (struct flashed_partition){.device = held->node,
                                                          .medium = held->medium,
                                                          .fs_type = held->fs_type,
                                                          .mount_point = held->mount_point,
                                                          .format_size = held->format_size,
                                                          .is_dynamic = held->group != NULL});
    if (held->group) {
        const struct partition_group *group =
            super_find_group(&flashed->state->device, held->group);
        partition->group = held->group;
        partition->group_size = group ? group->size_limit : 0;
        partition->size = held->capacity;
    }
    if (held->blocks.count > 0)
        read_blocks(flashed->state, held->blocks, partition);
    if (held->image) {
        const struct blob *image = held->image->tail ? held->image->head : held->image;
        partition->has_image = true;
        partition->image_entry = image->entry ? image->entry->name : NULL;
        if (!content_of_blob(flashed->state, image, &partition->image, err))
            return false;
    }
    return !held->root || !held->files_were_changed ||
           copy_files(flashed->state, held->root, partition, err);
}

/* A script that mounts /system by a program of its own has written to the ramdisk here. */
static bool read_unmounted_system(struct flashed_device *flashed, struct err *err)
{
    const struct device *device = &flashed->state->device;
    const struct inode *top = inode_child(device->ramdisk->root, "system");
    if (!top || !inode_child(top, "build.prop"))
        return true;
    struct flashed_partition *system = NULL;
    for (size_t i = 0; i < flashed->partitions.count; i++) {
        struct flashed_partition *partition = &flashed->partitions.items[i];
        if (partition->is_block_image)
            return true;
        if (str_equal(partition->mount_point, "/system"))
            system = partition;
    }
    if (system && (system->has_image || system->files.nodes.count > 0))
        return true;
    if (!system)
        system = add_partition(flashed, (struct flashed_partition){.mount_point = "/system"});
    flashed->system_is_from_ramdisk = true;
    return copy_files(flashed->state, top, system, err);
}

static bool fail_with(const struct fault *fault, struct err *err)
{
    SCOPED_BUFFER text = {0};
    fault_format(fault, &text);
    return err_set(err, "updater-script: %s", buffer_text(&text));
}

static bool install(struct flashed_device *flashed, struct err *err)
{
    struct simulation *simulation = &flashed->state->simulation;
    struct device *device = &flashed->state->device;
    SCOPED_INSTALLATION installation = {.is_observed = true};
    if (!provision_old_device(simulation, (struct build_pair){0}, device, err))
        return false;
    device->has_unknown_super = true;
    bool finished = updater_install(simulation, device, &installation);
    if (simulation->store.is_broken)
        return err_set(err, "%s", simulation->store.failure.text);
    if (!finished)
        return fail_with(&installation.abort, err);
    for (size_t i = 0; i < installation.ignored.kept.count; i++) {
        SCOPED_BUFFER text = {0};
        fault_format(&installation.ignored.kept.items[i], &text);
        strings_add(&flashed->warnings, buffer_text(&text));
    }
    return true;
}

static bool read_out(struct flashed_device *flashed, struct err *err)
{
    const struct device *device = &flashed->state->device;
    flashed->lays_out_super = !device->has_unknown_super;
    for (size_t i = 0; i < device->partitions.count; i++) {
        if (!read_partition(flashed, device->partitions.items[i], err))
            return false;
    }
    return read_unmounted_system(flashed, err);
}

bool flash_open(struct flashed_device *flashed, const struct zipfile *package,
                const struct runtime *runtime, struct err *err)
{
    struct flash_state *state = mem_alloc(1, sizeof *state);
    struct simulation *simulation = &state->simulation;
    SCOPED_FAULT_LIST faults = {0};
    state->package = package;
    simulation->is_importing = true;
    *flashed = (struct flashed_device){.script = &simulation->script,
                                       .metadata = &simulation->metadata,
                                       .effects = &simulation->effects,
                                       .state = state};
    return simulation_open(simulation, package->storage, runtime, err) &&
           (updater_load(simulation, &faults) || fail_with(&faults.kept.items[0], err));
}

bool flash_run(struct flashed_device *flashed, const struct flash_options *options, struct err *err)
{
    struct simulation *simulation = &flashed->state->simulation;
    simulation->guessed_props = options->guesses;
    simulation->decide = options->decide;
    simulation->decider = options->decider;
    return install(flashed, err) && read_out(flashed, err);
}

bool flashed_by(const struct flashed_partition *partition, const struct effect *effect)
{
    if (effect->device)
        return str_equal(effect->device, partition->device);
    return effect->mount_point && str_equal(effect->mount_point, partition->mount_point);
}
