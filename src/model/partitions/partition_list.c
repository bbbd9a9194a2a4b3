/* Works out a build's partitions from its settings, its fstab and what its tree holds. */
#include "base/files.h"
#include "base/text.h"
#include "model/build.h"
#include "model/imported.h"
#include "model/partitions/standard_partitions.h"
#include "model/partitions/verification.h"

#define PARTITION_LIMIT 256
#define AB_PARTITIONS_PATH "META/ab_partitions.txt"

static const struct {
    const char *folder;
    const char *config_path;
} ROOT_AREAS[] = {
    {"ROOT", "META/root_filesystem_config.txt"},
    {"BOOT/RAMDISK", "META/boot_filesystem_config.txt"},
    {"RECOVERY/RAMDISK", "META/recovery_filesystem_config.txt"},
    {"FACTORY/RAMDISK", "META/factory_filesystem_config.txt"},
};

static const char *const IMAGE_FOLDERS[] = {"IMAGES", "PREBUILT_IMAGES", "BOOTABLE_IMAGES"};

static const struct {
    const char *key;
    const char *separators;
} PARTITION_LISTS[] = {
    {"custom_images_partition_list", " \t"},
    {"avb_custom_images_partition_list", " \t"},
    {REQUESTED_PARTITIONS_SETTING, " \t,"},
};

/* The file systems of which builds have images. */
static const char *const IMAGE_TYPES[] = {"ext2",  "ext3",     "ext4",   "f2fs",
                                          "erofs", "squashfs", "cramfs", "yaffs2"};

/* Images that are other forms of partitions, or several of them in one. */
static const char *const DERIVED_IMAGES[] = {"super", "super_empty", "unsparse_super_empty",
                                             "recovery-two-step"};

static struct strings dynamic_names(const struct build *build)
{
    if (!props_is_true(&build->settings, "use_dynamic_partitions"))
        return (struct strings){0};
    struct strings names = props_split(&build->settings, "dynamic_partition_list", " \t");
    SCOPED_STRINGS groups = props_split(&build->settings, "super_partition_groups", " \t");
    for (size_t i = 0; i < MIN(groups.count, PARTITION_LIMIT); i++) {
        SCOPED_FREE char *key = str_format("super_%s_partition_list", groups.items[i]);
        SCOPED_STRINGS members = props_split(&build->settings, key, " \t");
        for (size_t j = 0; j < MIN(members.count, PARTITION_LIMIT); j++)
            strings_add(&names, members.items[j]);
    }
    return names;
}

static bool is_dynamic(const struct build *build, const char *name)
{
    SCOPED_STRINGS names = dynamic_names(build);
    return strings_contain(&names, name);
}

static bool is_requested(const struct build *build, const char *name)
{
    SCOPED_STRINGS names = props_split(&build->settings, REQUESTED_PARTITIONS_SETTING, " \t,");
    return strings_contain(&names, name);
}

static bool holds_file_system(const struct volume *volume)
{
    return volume && str_is_among(volume->fs_type, IMAGE_TYPES, ARRAY_COUNT(IMAGE_TYPES));
}

static bool has_setting(const struct build *build, const char *name, const char *suffix)
{
    SCOPED_FREE char *key = str_format("%s_%s", name, suffix);
    return props_get(&build->settings, key) != NULL;
}

static bool names_file_system(const struct build *build, const char *name)
{
    if (!may_name_file_system(name))
        return false;
    return standard_partition(name) || is_dynamic(build, name) ||
           has_setting(build, name, "fs_type") || holds_file_system(build_volume_of(build, name));
}

bool build_claims_folder(const struct build *build, const char *name)
{
    /* A size alone does not tell a file system from a raw partition, but a folder of files does. */
    bool has_only_size = may_name_file_system(name) && has_setting(build, name, "size") &&
                         !build_volume_of(build, name);
    return has_only_size || names_file_system(build, name);
}

static bool has_folder(const struct build *build, const char *name)
{
    SCOPED_FREE char *folder = partition_folder_name(name);
    return tree_under(&build->tree, folder).count > 0;
}

static bool names_partition(const struct build *build, const char *name)
{
    if (!is_partition_name(name) || str_is_among(name, DERIVED_IMAGES, ARRAY_COUNT(DERIVED_IMAGES)))
        return false;
    return is_standard_partition(name) || names_file_system(build, name) ||
           has_setting(build, name, "size") || build_volume_of(build, name) ||
           is_requested(build, name);
}

bool build_may_update_partition(const struct build *build, const char *name)
{
    const struct standard_partition *standard = standard_partition(name);
    return standard ? standard->writer != WRITTEN_NEVER : names_partition(build, name);
}

static void add_name(struct strings *names, const char *name)
{
    if (names->count <= PARTITION_LIMIT && is_partition_name(name))
        strings_add_once(names, name);
}

static void add_names_of_folders(const struct build *build, struct strings *names)
{
    struct subtree all = tree_under(&build->tree, "");
    for (size_t i = 0; i < all.count; i++) {
        const char *folder = all.nodes[i]->path;
        SCOPED_FREE char *device_path = device_path_of(folder);
        const char *name = str_equal(device_path, "/data") ? "userdata" : device_path + 1;
        SCOPED_FREE char *usual_folder = partition_folder_name(name);
        bool is_wanted = standard_partition(name) || build_claims_folder(build, name);
        if (all.nodes[i]->kind == NODE_DIRECTORY && str_equal(folder, usual_folder) && is_wanted)
            add_name(names, name);
        i += tree_under(&build->tree, folder).count;
    }
}

static void add_names_of_images(const struct build *build, const char *folder,
                                struct strings *names)
{
    struct subtree images = tree_under(&build->tree, folder);
    for (size_t i = 0; i < images.count; i++) {
        SCOPED_FREE char *name = str_before(subtree_path(&images, images.nodes[i]), ".img");
        if (name && images.nodes[i]->kind == NODE_FILE &&
            !str_is_among(name, DERIVED_IMAGES, ARRAY_COUNT(DERIVED_IMAGES)))
            add_name(names, name);
    }
}

/* has_dtbo=true and vendor_boot=true each promise an image. */
static void add_names_of_settings(const struct build *build, struct strings *names)
{
    for (size_t i = 0; i < STANDARD_PARTITION_COUNT; i++) {
        const char *name = STANDARD_PARTITIONS[i].name;
        SCOPED_FREE char *key = str_format("has_%s", name);
        if (props_is_true(&build->settings, name) || props_is_true(&build->settings, key))
            add_name(names, name);
    }
    if (props_is_true(&build->settings, "avb_building_vbmeta_image"))
        add_name(names, "vbmeta");
    for (size_t i = 0; i < ARRAY_COUNT(PARTITION_LISTS); i++) {
        SCOPED_STRINGS listed =
            props_split(&build->settings, PARTITION_LISTS[i].key, PARTITION_LISTS[i].separators);
        for (size_t j = 0; j < listed.count; j++)
            add_name(names, listed.items[j]);
    }
}

static bool read_ab_names(const struct build *build, struct strings *names, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!tree_find_file(&build->tree, AB_PARTITIONS_PATH))
        return true;
    if (!build_read_text(build, AB_PARTITIONS_PATH, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (const char *line; (line = lines_next(&lines));)
        add_name(names, line);
    return true;
}

static struct area *add_area(struct build *build, const char *folder, const char *name,
                             const char *config_path)
{
    struct area *area = mem_alloc(1, sizeof *area);
    *area =
        (struct area){str_copy(folder), str_copy(name), config_path ? str_copy(config_path) : NULL};
    LIST_PUSH(&build->areas, area);
    return area;
}

static const struct area *add_area_of(struct build *build, const struct partition *partition)
{
    SCOPED_FREE char *folder = partition_folder_name(partition->name);
    SCOPED_FREE char *mount_point = device_path_of(folder);
    SCOPED_FREE char *config_path =
        str_equal(partition->name, "system")
            ? str_copy("META/filesystem_config.txt")
            : str_format("META/%s_filesystem_config.txt", partition->name);
    return add_area(build, folder, mount_point + 1,
                    partition->writer == WRITTEN_NEVER ? NULL : config_path);
}

/*
 * A file system that the device writes to may hold what no build can restore, such as calibration
 * data. So packages write one of an unknown name only where the build shows that it is the build's.
 */
static bool belongs_to_build(const struct build *build, const struct partition *partition)
{
    if (partition->is_dynamic)
        return true;
    if (!holds_file_system(partition->volume) || volume_has_flag(partition->volume, "formattable"))
        return false;
    SCOPED_STRINGS options = str_split(partition->volume->mount_options, ",");
    return has_folder(build, partition->name) || strings_contain(&options, "ro") ||
           has_setting(build, partition->name, "fs_type");
}

static void classify(const struct build *build, struct partition *partition)
{
    const struct standard_partition *standard = standard_partition(partition->name);
    partition->kind = PARTITION_OPAQUE;
    partition->writer = WRITTEN_ON_REQUEST;
    if (standard) {
        partition->kind = standard->kind;
        partition->writer = standard->writer;
    } else if (str_starts_with(partition->name, "vbmeta_")) {
        partition->kind = PARTITION_VBMETA;
    } else if (names_file_system(build, partition->name) ||
               (has_folder(build, partition->name) &&
                build_claims_folder(build, partition->name))) {
        partition->kind = PARTITION_FILE_SYSTEM;
        partition->writer =
            belongs_to_build(build, partition) ? WRITTEN_BY_PACKAGE : WRITTEN_ON_REQUEST;
    }
    /* A full package lays super out anew, so what it does not write there is lost. */
    if (partition->is_dynamic && partition->kind == PARTITION_FILE_SYSTEM)
        partition->writer = WRITTEN_BY_PACKAGE;
    if (partition->is_requested && partition->writer == WRITTEN_ON_REQUEST &&
        partition->kind == PARTITION_FILE_SYSTEM && holds_file_system(partition->volume))
        partition->writer = WRITTEN_BY_PACKAGE;
}

static void add_partition(struct build *build, const char *name)
{
    struct partition partition = {
        .name = str_copy(name),
        .volume = build_volume_of(build, name),
        .is_dynamic = is_dynamic(build, name),
        .is_requested = is_requested(build, name),
    };
    classify(build, &partition);
    if (partition.kind == PARTITION_FILE_SYSTEM)
        partition.area = add_area_of(build, &partition);
    LIST_PUSH(&build->partitions, partition);
}

static bool find_names(const struct build *build, struct strings *names, struct err *err)
{
    SCOPED_STRINGS dynamic = dynamic_names(build);
    for (size_t i = 0; i < dynamic.count; i++)
        add_name(names, dynamic.items[i]);
    add_names_of_settings(build, names);
    add_names_of_folders(build, names);
    for (size_t i = 0; i < ARRAY_COUNT(IMAGE_FOLDERS); i++)
        add_names_of_images(build, IMAGE_FOLDERS[i], names);
    if (!read_ab_names(build, names, err))
        return false;
    return names->count <= PARTITION_LIMIT ||
           err_set(err, "%s: over the limit of %d partitions", build->origin, PARTITION_LIMIT);
}

bool build_list_partitions(struct build *build, struct err *err)
{
    build_free_partitions(build);
    SCOPED_STRINGS names = {0};
    if (!find_names(build, &names, err))
        return false;
    for (size_t i = 0; i < STANDARD_PARTITION_COUNT; i++) {
        const struct standard_partition *standard = &STANDARD_PARTITIONS[i];
        if (standard->is_always_listed || strings_contain(&names, standard->name))
            add_partition(build, standard->name);
    }
    for (size_t i = 0; i < names.count; i++) {
        if (!standard_partition(names.items[i]))
            add_partition(build, names.items[i]);
    }
    for (size_t i = 0; i < ARRAY_COUNT(ROOT_AREAS); i++)
        add_area(build, ROOT_AREAS[i].folder, "", ROOT_AREAS[i].config_path);
    return build_find_verification(build, err);
}

void build_free_partitions(struct build *build)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        struct partition *partition = &build->partitions.items[i];
        free(partition->name);
        free(partition->verification_cause);
        free(partition->image.made_from);
        content_free(&partition->image.content);
    }
    for (size_t i = 0; i < build->areas.count; i++) {
        struct area *area = build->areas.items[i];
        free(area->folder);
        free(area->name);
        free(area->config_path);
        free(area);
    }
    build->partitions.count = 0;
    build->areas.count = 0;
}
