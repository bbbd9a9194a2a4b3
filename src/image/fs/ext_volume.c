#include "image/fs/ext_volume.h"

#include "base/str.h"

static void choose_features(struct ext2_super_block *super, const struct fs_options *options)
{
    /* Linux 2.6.28 knows all of these, so the kernel of every supported release mounts them. */
    super->s_feature_compat = EXT2_FEATURE_COMPAT_EXT_ATTR;
    super->s_feature_incompat = EXT2_FEATURE_INCOMPAT_FILETYPE;
    super->s_feature_ro_compat =
        EXT2_FEATURE_RO_COMPAT_SPARSE_SUPER | EXT2_FEATURE_RO_COMPAT_LARGE_FILE;
    if (options->type == FS_EXT4) {
        super->s_feature_incompat |= EXT3_FEATURE_INCOMPAT_EXTENTS;
        super->s_feature_ro_compat |= EXT4_FEATURE_RO_COMPAT_GDT_CSUM;
    }
}

/* The same for every build of a partition, so that it costs an incremental package nothing. */
static void set_uuid(struct ext2_super_block *super, const struct fs_options *options)
{
    SCOPED_FREE char *name = str_format("otaforge/%s/%s", options->mount_point, options->label);
    struct digest digest = hash_of(HASH_SHA1, span_of_text(name));
    memcpy(super->s_uuid, digest.bytes, sizeof super->s_uuid);
    super->s_uuid[6] = (super->s_uuid[6] & 0x0F) | 0x50; /* version 5 */
    super->s_uuid[8] = (super->s_uuid[8] & 0x3F) | 0x80;
}

/* Replaces all that libext2fs takes from the host or from defaults of its own. */
static void settle_superblock(ext2_filsys fs, const struct fs_options *options)
{
    struct ext2_super_block *super = fs->super;
    fs->now = MAX(options->time, 1U); /* with 0 it would ask the clock */
    super->s_mkfs_time = (uint32_t)fs->now;
    super->s_lastcheck = (uint32_t)fs->now;
    super->s_checkinterval = 0;
    super->s_max_mnt_count = -1;
    super->s_errors = EXT2_ERRORS_RO;
    super->s_creator_os = EXT2_OS_LINUX;
    super->s_flags = EXT2_FLAGS_UNSIGNED_HASH;
    super->s_def_hash_version = EXT2_HASH_HALF_MD4;
    super->s_overhead_clusters = 0;
    bool has_large_inodes = options->ext.inode_size > EXT2_GOOD_OLD_INODE_SIZE;
    super->s_min_extra_isize = has_large_inodes ? EXT_EXTRA_INODE_SIZE : 0;
    super->s_want_extra_isize = super->s_min_extra_isize;
    struct span label = span_of_text(options->label);
    memcpy(super->s_volume_name, label.data, label.size);
    set_uuid(super, options);
}

static errcode_t find_free_block(ext2_filsys fs, blk64_t goal, blk64_t *found)
{
    (void)goal;
    const struct ext_volume *volume = fs->priv_data;
    blk64_t last = ext2fs_blocks_count(fs->super) - 1;
    if (volume->next_block > last ||
        ext2fs_find_first_zero_block_bitmap2(fs->block_map, volume->next_block, last, found) != 0)
        return EXT2_ET_BLOCK_ALLOC_FAIL;
    return 0;
}

bool ext_volume_check(struct ext_volume *volume, errcode_t code, struct err *err)
{
    if (code == EXT2_ET_BLOCK_ALLOC_FAIL || code == EXT2_ET_TOOSMALL ||
        code == EXT2_ET_TOO_MANY_INODES)
        volume->is_full = true;
    return ext_disk_check(&volume->disk, code, err);
}

bool ext_volume_format(struct ext_volume *volume, const struct fs_options *options,
                       uint32_t inodes_used, struct err *err)
{
    uint32_t block_size = options->ext.block_size;
    struct ext2_super_block parameters = {
        .s_rev_level = EXT2_DYNAMIC_REV,
        .s_log_block_size = (uint32_t)__builtin_ctz(block_size / EXT2_MIN_BLOCK_SIZE),
        .s_blocks_count = (uint32_t)(options->size / block_size),
        .s_blocks_per_group = options->ext.blocks_per_group,
        .s_inodes_count = options->ext.inode_count,
        .s_inode_size = (uint16_t)options->ext.inode_size,
    };
    choose_features(&parameters, options);
    volume->disk.block_size = block_size;
    errcode_t code = parameters.s_blocks_count < 16 ? EXT2_ET_TOOSMALL
                                                    : ext_disk_format(&volume->disk, &parameters);
    if (!ext_volume_check(volume, code, err))
        return false;

    ext2_filsys fs = volume->disk.fs;
    if (inodes_used > fs->super->s_inodes_count)
        return err_set(err, "%u inodes are too few: the files need %u", fs->super->s_inodes_count,
                       inodes_used);
    volume->inodes_used = inodes_used;
    settle_superblock(fs, options);
    fs->priv_data = volume;
    ext2fs_set_alloc_block_callback(fs, find_free_block, NULL);
    volume->next_block = fs->super->s_first_data_block;
    return ext_volume_check(volume, ext2fs_allocate_tables(fs), err);
}

void ext_volume_free(struct ext_volume *volume)
{
    ext_disk_close(&volume->disk);
}

bool ext_volume_take(struct ext_volume *volume, uint64_t count, struct block_runs *runs,
                     struct err *err)
{
    ext2_filsys fs = volume->disk.fs;
    while (count > 0) {
        blk64_t first = 0;
        if (!ext_volume_check(volume, find_free_block(fs, 0, &first), err))
            return false;
        blk64_t end = MIN(first + count, ext2fs_blocks_count(fs->super));
        blk64_t taken = 0;
        if (ext2fs_find_first_set_block_bitmap2(fs->block_map, first, end - 1, &taken) == 0)
            end = taken;
        ext2fs_block_alloc_stats_range(fs, first, (blk_t)(end - first), +1);
        block_runs_add(runs, first, end);
        count -= end - first;
        volume->next_block = end;
    }
    return true;
}

uint64_t ext_volume_free_bytes(const struct ext_volume *volume)
{
    return ext2fs_free_blocks_count(volume->disk.fs->super) * volume->disk.block_size;
}

/* ext4 records where a group's inodes end, and ignores the rest. ext2 and ext3 need zeros there. */
static void finish_group(ext2_filsys fs, dgrp_t group, uint32_t inodes_used,
                         struct virtual_file *raw)
{
    uint64_t per_group = fs->super->s_inodes_per_group;
    uint64_t before = group * per_group;
    uint64_t used = inodes_used > before ? MIN(inodes_used - before, per_group) : 0;
    if (ext2fs_has_group_desc_csum(fs)) {
        ext2fs_bg_flags_zap(fs, group);
        if (used == 0)
            ext2fs_bg_flags_set(fs, group, EXT2_BG_INODE_UNINIT);
        ext2fs_bg_itable_unused_set(fs, group, (uint32_t)(per_group - used));
        ext2fs_group_desc_csum_set(fs, group);
        return;
    }
    uint64_t table = ext2fs_inode_table_loc(fs, group) * fs->blocksize;
    uint64_t written = round_up(used * fs->super->s_inode_size, fs->blocksize);
    uint64_t table_size = (uint64_t)fs->inode_blocks_per_group * fs->blocksize;
    virtual_file_add_zeros(raw, table + written, table_size - written);
}

bool ext_volume_finish(struct ext_volume *volume, struct virtual_file *raw, struct err *err)
{
    ext2_filsys fs = volume->disk.fs;
    for (dgrp_t group = 0; group < fs->group_desc_count; group++)
        finish_group(fs, group, volume->inodes_used, raw);
    virtual_file_add_zeros(raw, 0, (uint64_t)fs->super->s_first_data_block * fs->blocksize);
    if (!ext_volume_check(volume, ext2fs_flush(fs), err))
        return false;
    ext_disk_move_blocks(&volume->disk, raw);
    virtual_file_sort(raw);
    return true;
}
