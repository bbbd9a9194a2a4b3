#include "device/updater/partition_names.h"

#define PARTITION_LIMIT 2000

static bool is_bare(const char *name)
{
    return !strchr(name, '/');
}

static bool is_mtd(const struct device_partition *partition)
{
    return str_equal(partition->medium, "MTD");
}

static struct device_partition *assume_partition(struct device *device, const char *node,
                                                 const char *medium)
{
    if (device->partitions.count >= PARTITION_LIMIT)
        return NULL;
    struct device_partition *partition = device_add_partition(device, node);
    partition->medium = blob_store_text(device->store, medium);
    return partition;
}

struct device_partition *partition_at_path(struct device *device, const char *path)
{
    const char *mapped_name = str_after(path, MAPPER_DIRECTORY);
    if (mapped_name) {
        struct device_partition *mapped = device_partition_by_node(device, mapped_name);
        return mapped && mapped->is_mapped ? mapped : NULL;
    }
    if (path[0] != '/')
        return NULL;
    struct device_partition *partition = device_partition_by_node(device, path);
    bool is_device = str_starts_with(path, "/dev/") && !str_equal(path, "/dev/null") &&
                     !str_starts_with(path, "/dev/tmp/");
    return partition || !is_device ? partition : assume_partition(device, path, "EMMC");
}

struct device_partition *partition_for_file_system(struct device *device, const char *medium,
                                                   const char *location, const char *mount_point)
{
    if (str_starts_with(location, MAPPER_DIRECTORY))
        return partition_at_path(device, location);
    struct device_partition *partition = device_partition_by_node(device, location);
    if (partition) {
        /* Rockchip's updater reaches ext4 on its NAND as "MTD", by name. */
        bool is_reached = str_equal(medium, "MTD") ? is_bare(location) : !is_mtd(partition);
        return is_reached && !partition->group ? partition : NULL;
    }
    struct device_partition *usual = mount_point ? device_partition_for(device, mount_point) : NULL;
    if (usual && usual->is_listed)
        return NULL;
    if (usual && !usual->node) {
        usual->node = blob_store_text(device->store, location);
        usual->medium = blob_store_text(device->store, medium);
        return usual;
    }
    return assume_partition(device, location, medium);
}

static bool has_mtd(const struct device *device)
{
    for (size_t i = 0; i < device->partitions.count; i++) {
        if (device->partitions.items[i]->is_listed && is_mtd(device->partitions.items[i]))
            return true;
    }
    return false;
}

static const struct partition_alias *updater_names_of(const struct simulation *simulation)
{
    return simulation->board ? simulation->board->updater_names : NULL;
}

static bool answers_to(const struct device_partition *partition, const char *name,
                       const struct partition_alias *aliases)
{
    if (!partition->node || partition->group)
        return false;
    if (is_mtd(partition) || str_equal(partition->medium, "BML") || !partition->is_listed)
        return str_equal(partition->node, name);
    const char *in_dev = str_after(partition->node, "/dev/");
    return aliases &&
           str_equal(in_dev ? in_dev : partition_alias_of(aliases, partition->node), name);
}

struct device_partition *partition_by_raw_name(const struct simulation *simulation,
                                               struct device *device, const char *name)
{
    const struct partition_alias *aliases = updater_names_of(simulation);
    for (size_t i = 0; i < device->partitions.count; i++) {
        if (answers_to(device->partitions.items[i], name, aliases))
            return device->partitions.items[i];
    }
    bool may_exist = !device->has_fstab || ((aliases || has_mtd(device)) && is_bare(name));
    if (!may_exist || device_partition_by_node(device, name))
        return NULL;
    return assume_partition(device, name, NULL);
}

struct device_partition *partition_for_applypatch(const struct simulation *simulation,
                                                  struct device *device, const char *medium,
                                                  const char *location)
{
    if (str_equal(medium, "EMMC") && !is_bare(location))
        return partition_at_path(device, location);
    struct device_partition *partition = device_partition_by_node(device, location);
    if (!device->has_fstab) {
        if (!partition && str_equal(location, "boot"))
            partition = device_partition_by_node(device, "bootimg");
        return partition ? partition : assume_partition(device, location, medium);
    }
    if (!partition)
        return NULL;
    if (str_equal(medium, "MTD"))
        return is_mtd(partition) || !partition->medium ? partition : NULL;
    return updater_names_of(simulation) && !is_mtd(partition) ? partition : NULL;
}
