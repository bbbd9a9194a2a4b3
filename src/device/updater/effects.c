#include "device/effects.h"

#include "base/files.h"
#include "device/updater/functions.h"

static void add_effect(const struct invocation *call, enum effect_kind kind,
                       const struct device_partition *partition, const char *text)
{
    struct effect effect = {
        .kind = kind, .call = call->expr, .text = blob_store_text(call->device->store, text)};
    if (partition && partition != call->device->ramdisk) {
        effect.device = partition->node;
        effect.mount_point = partition->mount_point;
    }
    LIST_PUSH(&call->simulation->effects, effect);
}

void record_effect(const struct invocation *call, enum effect_kind kind,
                   const struct device_partition *partition)
{
    if (call->simulation->is_importing)
        add_effect(call, kind, partition, NULL);
}

/* A real device may have the path, though the blank one lacks it and its directories. */
static const struct device_partition *partition_holding(const struct device *device,
                                                        const char *path)
{
    SCOPED_FREE char *known = str_copy(path);
    const struct inode *inode = vfs_find(device, known, KEEP_LINK);
    for (char *slash; !inode && (slash = strrchr(known, '/'));) {
        *slash = '\0';
        inode = vfs_find(device, known, FOLLOW_LINK);
    }
    return inode ? inode->partition : NULL;
}

void record_path(const struct invocation *call, const char *path)
{
    if (call->simulation->is_importing)
        add_effect(call, EFFECT_PATH, partition_holding(call->device, path), path);
}

void record_removal(const struct invocation *call, const char *path)
{
    const struct inode *inode = vfs_find(call->device, path, KEEP_LINK);
    if (inode && !inode->parent)
        record_effect(call, EFFECT_EMPTIES, inode->partition);
    else
        record_path(call, path);
}
