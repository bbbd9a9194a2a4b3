#include "device/device.h"

#include "base/str.h"
#include "device/inodes.h"
#include "device/journal.h"

const char LABEL_BY_CONTEXTS[] = "the one in recovery's file_contexts";
const char LABEL_OF_PARENT[] = "that of its directory";

static void partition_free(struct device_partition *partition)
{
    if (partition)
        device_erase(partition);
    free(partition);
}

void device_free(struct device *device)
{
    for (size_t i = 0; i < device->partitions.count; i++)
        partition_free(device->partitions.items[i]);
    partition_free(device->ramdisk);
    free(device->partitions.items);
    free(device->groups.items);
    *device = (struct device){0};
}

static struct device_partition *copy_partition(const struct device_partition *partition)
{
    struct device_partition *copy = mem_alloc(1, sizeof *copy);
    *copy = *partition;
    copy->mounted_on = NULL;
    copy->is_mapped = false;
    copy->journal = (struct journal){0};
    copy->root = partition->root ? inode_copy(partition->root, NULL, copy) : NULL;
    copy->blocks = block_ids_copy(partition->blocks);
    return copy;
}

void device_copy_flash(struct device *copy, const struct device *device)
{
    *copy = (struct device){.store = device->store,
                            .super_size = device->super_size,
                            .stage = device->stage,
                            .has_fstab = device->has_fstab,
                            .has_unknown_super = device->has_unknown_super,
                            .is_nearly_full = device->is_nearly_full};
    for (size_t i = 0; i < device->partitions.count; i++)
        LIST_PUSH(&copy->partitions, copy_partition(device->partitions.items[i]));
    for (size_t i = 0; i < device->groups.count; i++)
        LIST_PUSH(&copy->groups, device->groups.items[i]);
}

void device_start_recovery(struct device *device)
{
    static const char *const DIRECTORIES[] = {"cache", "data",   "dev",    "etc",
                                              "sbin",  "sdcard", "system", "tmp"};
    for (size_t i = 0; i < device->partitions.count; i++) {
        device_unmount(device, device->partitions.items[i]);
        device->partitions.items[i]->is_mapped = false;
    }
    partition_free(device->ramdisk);
    device->ramdisk = mem_alloc(1, sizeof *device->ramdisk);
    device_make_root(device->ramdisk);
    struct inode *root = device->ramdisk->root;
    for (size_t i = 0; i < ARRAY_COUNT(DIRECTORIES); i++)
        inode_add(root, DIRECTORIES[i], NODE_DIRECTORY)->attrs = root->attrs;

    struct device_partition *cache = device_partition_for(device, "/cache");
    if (!cache)
        return;
    /* Recovery formats a /cache that it cannot mount, and keeps its log there. */
    if (!cache->root)
        device_make_root(cache);
    if (!inode_child(cache->root, "recovery"))
        inode_add(cache->root, "recovery", NODE_DIRECTORY);
    device_mount(cache, inode_child(root, "cache"));
}

void device_announce_write(const struct device *device, struct write_event event)
{
    if (device->on_write && event.partition != device->ramdisk)
        device->on_write(device->listener, device, &event);
}

struct device_partition *device_add_partition(struct device *device, const char *node)
{
    struct device_partition *partition = mem_alloc(1, sizeof *partition);
    partition->node = blob_store_text(device->store, node);
    LIST_PUSH(&device->partitions, partition);
    return partition;
}

void device_remove_partition(struct device *device, struct device_partition *partition)
{
    device_unmount(device, partition);
    size_t kept = 0;
    for (size_t i = 0; i < device->partitions.count; i++) {
        if (device->partitions.items[i] != partition)
            device->partitions.items[kept++] = device->partitions.items[i];
    }
    device->partitions.count = kept;
    partition_free(partition);
}

struct device_partition *device_partition_by_node(const struct device *device, const char *node)
{
    for (size_t i = 0; i < device->partitions.count; i++) {
        if (str_equal(device->partitions.items[i]->node, node))
            return device->partitions.items[i];
    }
    return NULL;
}

struct device_partition *device_partition_for(const struct device *device, const char *mount_point)
{
    for (size_t i = 0; i < device->partitions.count; i++) {
        if (str_equal(device->partitions.items[i]->mount_point, mount_point))
            return device->partitions.items[i];
    }
    return NULL;
}

const char *device_partition_name(const struct device_partition *partition)
{
    return partition->mount_point ? partition->mount_point : partition->node;
}

size_t device_block_limit(const struct device_partition *partition)
{
    bool is_known = partition->capacity > 0 || (partition->group && !partition->is_assumed);
    return is_known ? MIN(partition->capacity / IMAGE_BLOCK_SIZE, BLOCK_COUNT_LIMIT)
                    : BLOCK_COUNT_LIMIT;
}

bool device_holds_image(const struct device_partition *partition, struct blob *image)
{
    if (!partition || !partition->image || !image)
        return false;
    struct blob *start = blob_prefix(partition->image, image->size);
    return start && blob_equal(start, image);
}

void device_erase(struct device_partition *partition)
{
    journal_sync_all(partition);
    inode_free(partition->root);
    block_ids_free(&partition->blocks);
    partition->root = NULL;
    partition->used = 0;
    partition->image = NULL;
    partition->files_were_changed = false;
}

void device_make_root(struct device_partition *partition)
{
    journal_sync_all(partition);
    inode_free(partition->root);
    partition->used = 0;
    partition->root = mem_alloc(1, sizeof *partition->root);
    *partition->root = (struct inode){.name = "",
                                      .kind = NODE_DIRECTORY,
                                      .attrs = {.mode = 0755, .label = LABEL_BY_CONTEXTS},
                                      .partition = partition};
}

bool device_write_image(struct device *device, struct device_partition *partition,
                        struct blob *image)
{
    if (partition->capacity > 0 && image->size > partition->capacity)
        return false;
    /* Writing MTD erases what lies behind the image. */
    struct blob *before = str_equal(partition->medium, "MTD") ? NULL : partition->image;
    device_unmount(device, partition);
    device_erase(partition);
    partition->was_written = true;
    partition->image = blob_over(blob_prefix(image, image->size / 2), before);
    device_announce_write(device, (struct write_event){WRITE_HALF_IMAGE, partition, NULL});
    partition->image = blob_over(image, before);
    device_announce_write(device, (struct write_event){WRITE_IMAGE, partition, NULL});
    return true;
}

void device_mount(struct device_partition *partition, struct inode *directory)
{
    partition->mounted_on = directory;
    directory->mounted = partition;
}

void device_unmount(const struct device *device, struct device_partition *partition)
{
    if (!partition->mounted_on)
        return;
    journal_sync_all(partition);
    partition->mounted_on->mounted = NULL;
    partition->mounted_on = NULL;
    for (size_t i = 0; i < device->partitions.count; i++) {
        struct device_partition *other = device->partitions.items[i];
        if (other->mounted_on && other->mounted_on->partition == partition)
            device_unmount(device, other);
    }
}
