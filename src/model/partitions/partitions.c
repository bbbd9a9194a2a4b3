/* Questions to a build's list of partitions. partition_list.c works the list out. */
#include "model/partitions/partitions.h"

#include <assert.h>
#include <ctype.h>

#include "base/files.h"
#include "model/boot/boot_form.h"
#include "model/imported.h"
#include "model/partitions/fs_settings.h"

const struct partition *build_partition(const struct build *build, const char *name)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        if (str_equal(build->partitions.items[i].name, name))
            return &build->partitions.items[i];
    }
    return NULL;
}

static struct span assembled_bytes(const struct build *build, const char *name)
{
    const struct image *image = &build_partition(build, name)->image;
    assert(image->source != IMAGE_NOT_ASSEMBLED && image->content.kind == CONTENT_MEMORY);
    return span_of(image->content.memory, (size_t)image->content.size);
}

struct boot_images build_boot_images(const struct build *build)
{
    return (struct boot_images){assembled_bytes(build, "boot"), assembled_bytes(build, "recovery")};
}

const struct volume *build_volume_of(const struct build *build, const char *name)
{
    return fstab_find_partition(&build->fstab, name);
}

const struct area *build_area_of(const struct build *build, const char *path)
{
    for (size_t i = 0; i < build->areas.count; i++) {
        if (path_is_within(path, build->areas.items[i]->folder))
            return build->areas.items[i];
    }
    return NULL;
}

const struct partition *build_partition_holding(const struct build *build, const char *path)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (partition->area && path_is_within(path, partition->area->folder))
            return partition;
    }
    return NULL;
}

/* What follows ROOT or NAME/RAMDISK in the path; NULL if it lies in neither. */
static const char *path_below_root(const char *path)
{
    const char *second = path + strcspn(path, "/");
    if (path_is_within(path, "ROOT"))
        return second;
    bool is_on_file_system = !path_is_within(path, "BOOT") && !path_is_within(path, "RECOVERY") &&
                             !path_is_within(path, "FACTORY");
    return is_on_file_system ? NULL : str_after(second, "/RAMDISK");
}

char *device_path_of(const char *path)
{
    const char *rest = path_below_root(path);
    if (rest)
        return str_copy(*rest ? rest : "/");
    char *device_path = str_format("/%s", path);
    for (char *at = device_path + 1; *at && *at != '/'; at++)
        *at = (char)tolower((unsigned char)*at);
    return device_path;
}

char *partition_folder_name(const char *name)
{
    char *folder = str_copy(str_equal(name, "userdata") ? "data" : name);
    for (char *at = folder; *at; at++)
        *at = (char)toupper((unsigned char)*at);
    return folder;
}

const struct node *build_image_in(const struct build *build, const char *folder, const char *name)
{
    SCOPED_FREE char *path = str_format("%s/%s.img", folder, name);
    return tree_find_file(&build->tree, path);
}

const struct node *partition_stored_image(const struct build *build,
                                          const struct partition *partition)
{
    const char *radio_file = partition_setting(build, partition, "radio_file");
    if (radio_file) {
        SCOPED_FREE char *path = path_join("RADIO", radio_file);
        return tree_find_file(&build->tree, path);
    }
    if (partition->kind == PARTITION_BOOT)
        return build_finished_boot_image(build, partition->name);
    const struct node *image = build_image_in(build, "IMAGES", partition->name);
    /* This folder holds what Android's tools start from, so the partition's own files win. */
    if (!image && partition_files(build, partition).count == 0)
        image = build_image_in(build, "PREBUILT_IMAGES", partition->name);
    if (!image && !partition->area)
        image = build_image_in(build, "BOOTABLE_IMAGES", partition->name);
    return image;
}

struct subtree partition_files(const struct build *build, const struct partition *partition)
{
    if (!partition->area)
        return (struct subtree){0};
    return tree_under(&build->tree, partition->area->folder);
}

const char *partition_setting(const struct build *build, const struct partition *partition,
                              const char *suffix)
{
    SCOPED_FREE char *key = str_format("%s_%s", partition->name, suffix);
    return props_get(&build->settings, key);
}

bool partition_is_boot_or_recovery(const struct partition *partition)
{
    return str_equal(partition->name, "boot") || str_equal(partition->name, "recovery");
}

bool partition_is_updated_file_system(const struct partition *partition)
{
    return partition->kind == PARTITION_FILE_SYSTEM && partition->writer == WRITTEN_BY_PACKAGE;
}

static bool device_has_vendor_partition(const struct build *build)
{
    const struct partition *vendor = build_partition(build, "vendor");
    const struct node *in_system = tree_find(&build->tree, "SYSTEM/vendor");
    return (vendor && vendor->is_dynamic) || build_volume_of(build, "vendor") ||
           props_is_true(&build->settings, "board_uses_vendorimage") ||
           (in_system && str_equal(in_system->link_target, "/vendor"));
}

bool build_shares_super(const struct build *build)
{
    if (!props_is_true(&build->settings, "use_dynamic_partitions"))
        return false;
    return props_is_true(&build->settings, SHARES_SUPER_SETTING) ||
           (device_has_vendor_partition(build) &&
            !build_has_image(build, build_partition(build, "vendor")));
}

bool build_leaves_to_device(const struct build *build, const struct partition *partition)
{
    return partition->is_dynamic && build_shares_super(build) && !build_has_image(build, partition);
}
