#include "model/partitions/fs_settings.h"

#include "base/str.h"
#include "model/board.h"
#include "model/partitions/verification.h"

/* From Android 6.0 on, the build packs squashfs with LZ4, so a board that uses it can read that. */
static const struct sdk_range BEFORE_SQUASHFS_LZ4 = {SDK_OLDEST, 22};

static bool size_of(const struct build *build, const struct partition *partition,
                    const char *suffix, uint64_t *size, struct err *err)
{
    SCOPED_FREE char *key = str_format("%s_%s", partition->name, suffix);
    return build_get_size(build, key, size, err);
}

/* NULL if nothing names one. */
static const char *type_name_of(const struct build *build, const struct partition *partition)
{
    const char *own = partition_setting(build, partition, "fs_type");
    const char *common = props_get(&build->settings, "fs_type");
    if (own)
        return own;
    /* As in Android's build, fs_type speaks of these two. For the rest it is a last resort. */
    if (common && (str_equal(partition->name, "system") || str_equal(partition->name, "userdata")))
        return common;
    return partition->volume ? partition->volume->fs_type : common;
}

bool build_can_make_image(const struct build *build, const struct partition *partition)
{
    /* Only MediaTek's flash folder has secro.img, in a form of its own. */
    if (partition->kind != PARTITION_FILE_SYSTEM || str_equal(partition->name, "secro"))
        return false;
    bool has_files = partition_files(build, partition).count > 0;
    if (partition->writer != WRITTEN_NEVER)
        return has_files;
    /* An ext file system that was sized to fit would leave the user no room. */
    return partition_setting(build, partition, "size") ||
           (has_files && str_equal(type_name_of(build, partition), "yaffs2"));
}

bool build_should_make_image(const struct build *build, const struct partition *partition,
                             const struct runtime *runtime)
{
    if (!build_can_make_image(build, partition))
        return false;
    const char *name = type_name_of(build, partition);
    enum fs_type type = FS_EXT4;
    struct err why = {"nothing names its file system"};
    if (partition->writer != WRITTEN_NEVER || (name && fs_type_parse(name, &type, &why)))
        return true;
    report_warning(runtime, "%s: %s.img is not built: %s", build->origin, partition->name,
                   why.text);
    return false;
}

bool build_has_image(const struct build *build, const struct partition *partition)
{
    return partition &&
           (partition_stored_image(build, partition) || build_can_make_image(build, partition));
}

bool build_has_root_in_system(const struct build *build)
{
    return tree_under(&build->tree, "ROOT").top &&
           (release_has(&build->release, FEATURE_ROOT_IN_SYSTEM_IMAGE) ||
            props_is_true(&build->settings, "system_root_image"));
}

bool check_unverified(const struct build *build, const struct partition *partition, struct err *err)
{
    if (partition->verification == VERIFIED_BY_NOTHING)
        return true;
    return err_set(
        err,
        "%s: %s.img needs %s data (%s), which otaforge does not make; it can use a "
        "finished %s.img from Android's own tools, in IMAGES/ of a zip or at the top of a "
        "product directory",
        build->origin, partition->name, verification_name(partition->verification),
        partition->verification_cause, partition->name);
}

static enum fs_packing packing_of(const struct build *build, const char *flag_key)
{
    if (!props_get(&build->settings, flag_key))
        return FS_RAW;
    return release_has(&build->release, FEATURE_SPARSE_FILL) ? FS_SPARSE : FS_SPARSE_WITHOUT_FILL;
}

static bool read_ext_options(const struct build *build, const struct partition *partition,
                             struct fs_options *options, struct err *err)
{
    uint64_t journal_size = 0;
    uint64_t inode_count = 0;
    /* Android's builds write -1 for "no more inodes than needed", which the default covers. */
    bool has_inode_count =
        !str_equal(partition_setting(build, partition, "extfs_inode_count"), "-1");
    if (!size_of(build, partition, "journal_size", &journal_size, err) ||
        !size_of(build, partition, "reserved_size", &options->ext.free_bytes, err) ||
        (has_inode_count && !size_of(build, partition, "extfs_inode_count", &inode_count, err)))
        return false;
    options->packing = packing_of(build, "extfs_sparse_flag");
    options->ext.no_journal =
        journal_size == 0 && partition_setting(build, partition, "journal_size");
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

bool build_predates_squashfs_lz4(const struct build *build)
{
    return release_within(&build->release, BEFORE_SQUASHFS_LZ4);
}

static bool read_squashfs_options(const struct build *build, const struct partition *partition,
                                  struct fs_options *options, struct err *err)
{
    uint64_t block_size = 0;
    const struct board *board = NULL;
    if (!size_of(build, partition, "squashfs_block_size", &block_size, err) ||
        !board_of(build, &board, err))
        return false;
    options->packing = packing_of(build, "squashfs_sparse_flag");
    options->squashfs.block_size = (uint32_t)MIN(block_size, UINT32_MAX);
    options->squashfs.compressor = partition_setting(build, partition, "squashfs_compressor");
    /* No device started from the LZ4 image that such a zip once gave. */
    if (!options->squashfs.compressor && board->old_kernels_lack_lz4 &&
        build_predates_squashfs_lz4(build))
        options->squashfs.compressor = "gzip";
    return true;
}

bool build_fs_options(const struct build *build, const struct partition *partition,
                      struct fs_options *options, struct err *err)
{
    return build_fs_options_as(build, partition, NULL, options, err);
}

bool build_fs_options_as(const struct build *build, const struct partition *partition,
                         const char *type, struct fs_options *options, struct err *err)
{
    const char *name = partition->name;
    const char *top = partition->area->name;
    bool is_root = str_equal(name, "system") && build_has_root_in_system(build);
    *options = (struct fs_options){.mount_point = is_root ? "" : top, .label = top};
    if (!type)
        type = type_name_of(build, partition);
    if (!type)
        return err_set(err, "%s: nothing names the file system of %s; set %s_fs_type",
                       build->origin, name, name);
    if (!fs_type_parse(type, &options->type, err))
        return err_wrap(err, "%s: %s.img", build->origin, name);
    if (!size_of(build, partition, "size", &options->size, err))
        return false;
    switch (options->type) {
    case FS_YAFFS2:
        return read_yaffs2_options(build, options, err);
    case FS_SQUASHFS:
        return read_squashfs_options(build, partition, options, err);
    case FS_CRAMFS:
        return true;
    default:
        return read_ext_options(build, partition, options, err);
    }
}
