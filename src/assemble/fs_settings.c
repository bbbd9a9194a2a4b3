/* What a build's settings, fstab and release say of each partition's image. */
#include "assemble/fs_images.h"
#include "base/str.h"

const struct partition PARTITIONS[PARTITION_COUNT] = {
    {"system", AREA_SYSTEM, true},         {"vendor", AREA_VENDOR, true},
    {"product", AREA_PRODUCT, true},       {"odm", AREA_ODM, true},
    {"system_ext", AREA_SYSTEM_EXT, true}, {"userdata", AREA_DATA, false},
    {"cache", AREA_CACHE, false},
};

const struct partition *partition_named(const char *name)
{
    for (size_t i = 0; i < PARTITION_COUNT; i++) {
        if (str_equal(PARTITIONS[i].name, name))
            return &PARTITIONS[i];
    }
    return NULL;
}

/* "system" and "size" give the value of system_size. */
static const char *setting_of(const struct build *build, const char *name, const char *suffix)
{
    SCOPED_FREE char *key = str_format("%s_%s", name, suffix);
    return props_get(&build->settings, key);
}

static bool size_of(const struct build *build, const char *name, const char *suffix, uint64_t *size,
                    struct err *err)
{
    SCOPED_FREE char *key = str_format("%s_%s", name, suffix);
    return build_get_size(build, key, size, err);
}

/* NULL if nothing names one. */
static const char *type_name_of(const struct build *build, const struct partition *partition)
{
    const char *own = setting_of(build, partition->name, "fs_type");
    const char *common = props_get(&build->settings, "fs_type");
    if (own)
        return own;
    /* As in Android's build, fs_type speaks of these two. For the rest it is a last resort. */
    if (common && (partition->area == AREA_SYSTEM || partition->area == AREA_DATA))
        return common;
    SCOPED_FREE char *mount_point = str_format("/%s", AREAS[partition->area].name);
    const struct volume *volume = fstab_find(&build->fstab, mount_point);
    if (!volume && partition->area == AREA_SYSTEM)
        volume = fstab_find(&build->fstab, "/");
    return volume ? volume->fs_type : common;
}

bool build_can_make_image(const struct build *build, const char *name)
{
    const struct partition *partition = partition_named(name);
    if (!partition)
        return false;
    bool has_files = tree_under(&build->tree, AREAS[partition->area].folder).count > 0;
    if (partition->is_updated)
        return has_files;
    /* An ext file system that was sized to fit would leave the user no room. */
    return setting_of(build, name, "size") ||
           (has_files && str_equal(type_name_of(build, partition), "yaffs2"));
}

bool build_should_make_image(const struct build *build, const struct partition *partition,
                             const struct runtime *runtime)
{
    if (!build_can_make_image(build, partition->name))
        return false;
    const char *name = type_name_of(build, partition);
    enum fs_type type = FS_EXT4;
    struct err why = {"nothing names its file system"};
    if (partition->is_updated || (name && fs_type_parse(name, &type, &why)))
        return true;
    report_warning(runtime, "%s: %s.img is not built: %s", build->origin, partition->name,
                   why.text);
    return false;
}

bool build_has_image(const struct build *build, const char *name)
{
    SCOPED_FREE char *path = str_format("IMAGES/%s.img", name);
    return tree_find_file(&build->tree, path) || build_can_make_image(build, name);
}

bool build_has_root_in_system(const struct build *build)
{
    return tree_under(&build->tree, AREAS[AREA_ROOT].folder).top &&
           (release_has(&build->release, FEATURE_ROOT_IN_SYSTEM_IMAGE) ||
            props_is_true(&build->settings, "system_root_image"));
}

/* The setting that asks for verity or AVB data in this image, or NULL. */
static char *verification_setting(const struct build *build, const char *name)
{
    const struct props *settings = &build->settings;
    const struct partition *partition = partition_named(name);
    if (partition && !partition->is_updated)
        return NULL;
    SCOPED_FREE char *hashtree = str_format("avb_%s_hashtree_enable", name);
    if (props_is_true(settings, hashtree))
        return str_copy(hashtree);
    if (props_is_true(settings, "avb_enable"))
        return str_copy("avb_enable");
    if (!partition)
        return props_is_true(settings, "boot_signer") ? str_copy("boot_signer") : NULL;
    bool has_verity =
        partition->area == AREA_SYSTEM || setting_of(build, name, "verity_block_device");
    return has_verity && props_is_true(settings, "verity") ? str_copy("verity") : NULL;
}

bool build_check_unverified(const struct build *build, const char *name, struct err *err)
{
    SCOPED_FREE char *setting = verification_setting(build, name);
    if (!setting)
        return true;
    return err_set(err,
                   "%s: %s.img needs %s data (%s=true in misc_info.txt), which otaforge does not "
                   "make; it can use an image in IMAGES/ that Android's own tools made",
                   build->origin, name, strstr(setting, "avb") ? "AVB" : "verity", setting);
}

static enum fs_packing packing_of(const struct build *build, const char *flag_key)
{
    if (!props_get(&build->settings, flag_key))
        return FS_RAW;
    return release_has(&build->release, FEATURE_SPARSE_FILL) ? FS_SPARSE : FS_SPARSE_WITHOUT_FILL;
}

static bool read_ext_options(const struct build *build, const char *name,
                             struct fs_options *options, struct err *err)
{
    uint64_t journal_size = 0;
    uint64_t inode_count = 0;
    /* Android's builds write -1 for "no more inodes than needed", which the default covers. */
    bool has_inode_count = !str_equal(setting_of(build, name, "extfs_inode_count"), "-1");
    if (!size_of(build, name, "journal_size", &journal_size, err) ||
        !size_of(build, name, "reserved_size", &options->ext.free_bytes, err) ||
        (has_inode_count && !size_of(build, name, "extfs_inode_count", &inode_count, err)))
        return false;
    options->packing = packing_of(build, "extfs_sparse_flag");
    options->ext.no_journal = journal_size == 0 && setting_of(build, name, "journal_size");
    options->ext.journal_blocks = (uint32_t)MIN(journal_size, UINT32_MAX);
    options->ext.inode_count = (uint32_t)MIN(inode_count, UINT32_MAX);
    return true;
}

static bool read_yaffs2_options(const struct build *build, struct fs_options *options,
                                struct err *err)
{
    uint64_t erase_block_size = 0;
    if (!build_get_size(build, "blocksize", &erase_block_size, err))
        return false;
    options->yaffs2.erase_block_size = (uint32_t)MIN(erase_block_size, UINT32_MAX);
    const char *flags = props_get(&build->settings, "mkyaffs2_extra_flags");
    return !flags || fs_parse_yaffs2_flags(options, flags, err) ||
           err_wrap(err, "%s: mkyaffs2_extra_flags", build->origin);
}

static bool read_squashfs_options(const struct build *build, const char *name,
                                  struct fs_options *options, struct err *err)
{
    uint64_t block_size = 0;
    if (!size_of(build, name, "squashfs_block_size", &block_size, err))
        return false;
    options->packing = packing_of(build, "squashfs_sparse_flag");
    options->squashfs.block_size = (uint32_t)MIN(block_size, UINT32_MAX);
    options->squashfs.compressor = setting_of(build, name, "squashfs_compressor");
    return true;
}

bool build_fs_options(const struct build *build, const char *name, struct fs_options *options,
                      struct err *err)
{
    const struct partition *partition = partition_named(name);
    if (!partition)
        return err_set(err, "%s: no partition named %s has a file system", build->origin, name);
    const char *top = AREAS[partition->area].name;
    bool is_root = partition->area == AREA_SYSTEM && build_has_root_in_system(build);
    *options = (struct fs_options){.mount_point = is_root ? "" : top, .label = top};
    const char *type = type_name_of(build, partition);
    if (!type)
        return err_set(err, "%s: nothing names the file system of %s; set %s_fs_type",
                       build->origin, name, name);
    if (!fs_type_parse(type, &options->type, err))
        return err_wrap(err, "%s: %s.img", build->origin, name);
    if (!size_of(build, name, "size", &options->size, err))
        return false;
    switch (options->type) {
    case FS_YAFFS2:
        return read_yaffs2_options(build, options, err);
    case FS_SQUASHFS:
        return read_squashfs_options(build, name, options, err);
    case FS_CRAMFS:
        return true;
    default:
        return read_ext_options(build, name, options, err);
    }
}
