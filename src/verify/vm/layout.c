#include "verify/vm/layout.h"

/* The disk is a sparse file, so room that nothing formats costs next to nothing. */
#define SPARE_ROOM (256 * MIB)
#define BLOCK_IMAGE_ROOM (16 * GIB)
#define SUPER_ROOM (32 * GIB)
#define DISK_SIZE_LIMIT (1024 * GIB)

void layout_free(struct layout *layout)
{
    free(layout->slices.items);
    *layout = (struct layout){0};
}

static uint64_t bytes_in(const struct device_partition *partition)
{
    uint64_t blocks = (uint64_t)partition->blocks.count * IMAGE_BLOCK_SIZE;
    return MAX(MAX(partition->used, blocks), partition->image ? partition->image->size : 0);
}

static uint64_t count_held_bytes(const struct simulation *simulation, const struct device *device)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < simulation->zip.entries.count; i++)
        bytes += simulation->zip.entries.items[i].size;
    for (size_t i = 0; i < device->partitions.count; i++)
        bytes += bytes_in(device->partitions.items[i]);
    return bytes;
}

/* Where no build gives a size, there is room for whatever the package may write. */
static uint64_t size_of(const struct layout *layout, const struct device_partition *partition,
                        const struct script_needs *needs)
{
    if (partition->capacity > 0)
        return partition->capacity;
    uint64_t room = round_up(SPARE_ROOM + 2 * layout->held_bytes, MIB);
    if (partition->node && strings_contain(&needs->formatted, partition->node))
        return MAX(room, needs->largest_format);
    if (partition->node && strings_contain(&needs->updated, partition->node))
        return MAX(room, BLOCK_IMAGE_ROOM);
    return room;
}

static bool add_slice(struct layout *layout, struct slice slice, uint64_t size, struct err *err)
{
    if (layout->slices.count == GPT_PARTITION_LIMIT)
        return err_set(err, "the guest's disk holds at most %u partitions", GPT_PARTITION_LIMIT);
    if (size > DISK_SIZE_LIMIT - layout->disk_size)
        return err_set(err, "with %s, the guest's disk is over 1 TiB", slice_name(&slice));
    slice.range = (struct disk_range){layout->disk_size, round_up(size, GPT_SECTOR_SIZE)};
    layout->disk_size += round_up(size, MIB);
    LIST_PUSH(&layout->slices, slice);
    return true;
}

bool layout_plan(struct layout *layout, const struct simulation *simulation,
                 const struct device *device, const struct script_needs *needs, struct err *err)
{
    layout->held_bytes = count_held_bytes(simulation, device);
    layout->disk_size = GPT_ROOM;
    bool has_super = needs->has_super;
    for (size_t i = 0; i < device->partitions.count; i++) {
        const struct device_partition *partition = device->partitions.items[i];
        struct slice slice = {.node = partition->node, .mount_point = partition->mount_point};
        has_super |= partition->group != NULL;
        if (!partition->group && !(needs->has_super && str_equal(partition->node, SUPER_NODE)) &&
            !add_slice(layout, slice, size_of(layout, partition, needs), err))
            return false;
    }
    const struct slice super = {.node = SUPER_NODE, .is_super = true};
    if (has_super &&
        !add_slice(layout, super, device->super_size ? device->super_size : SUPER_ROOM, err))
        return false;
    layout->disk_size += GPT_ROOM;
    return true;
}

struct device_partition *slice_partition(const struct slice *slice, const struct device *device)
{
    if (slice->is_super)
        return NULL;
    return slice->node ? device_partition_by_node(device, slice->node)
                       : device_partition_for(device, slice->mount_point);
}

const char *slice_name(const struct slice *slice)
{
    return slice->mount_point ? slice->mount_point : slice->node;
}
