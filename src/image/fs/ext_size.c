#include "image/fs/ext_size.h"

#include <string.h>

#define DEFAULT_INODE_SIZE 256U
#define BYTES_PER_INODE (16 * KIB)
#define RESERVED_INODES 11U /* with the top directory and lost+found */
#define JOURNAL_LEAST_BLOCKS 1024U
#define JOURNAL_MOST_BLOCKS 32768U
#define LABEL_LIMIT 16U
#define SUBDIRECTORY_LIMIT 31990U

static uint32_t block_size_of(const struct fs_job *job)
{
    return job->options.ext.block_size ? job->options.ext.block_size : IMAGE_BLOCK_SIZE;
}

static bool is_power_of_two_within(uint32_t value, uint32_t least, uint32_t most)
{
    return least <= value && value <= most && (value & (value - 1)) == 0;
}

static bool check_options(const struct fs_job *job, struct err *err)
{
    const struct fs_options *options = &job->options;
    uint32_t block_size = block_size_of(job);
    uint32_t per_group = options->ext.blocks_per_group;
    if (!is_power_of_two_within(block_size, 1024, 4096))
        return err_set(err, "the block size must be 1024, 2048 or 4096, not %u", block_size);
    if (options->ext.inode_size && !is_power_of_two_within(options->ext.inode_size, 128, 1024))
        return err_set(err, "the inode size must be 128, 256, 512 or 1024, not %u",
                       options->ext.inode_size);
    if (per_group && (per_group % 8 != 0 || per_group < 1024 || per_group > 8 * block_size))
        return err_set(err, "the blocks in a group must be a multiple of 8 from 1024 to %u, not %u",
                       8 * block_size, per_group);
    if (options->ext.journal_blocks && options->ext.journal_blocks < JOURNAL_LEAST_BLOCKS)
        return err_set(err, "a journal needs at least %u blocks, not %u", JOURNAL_LEAST_BLOCKS,
                       options->ext.journal_blocks);
    if (options->ext.inode_count && options->ext.inode_count < job->count + RESERVED_INODES)
        return err_set(err, "%u inodes are too few: the files need %zu", options->ext.inode_count,
                       job->count + RESERVED_INODES);
    if (strlen(options->label) > LABEL_LIMIT)
        return err_set(err, "the label '%s' is longer than %u bytes", options->label, LABEL_LIMIT);
    if (options->size > EXT_SIZE_LIMIT)
        return err_set(err, "the size is over the limit of 1 TiB");
    return true;
}

bool ext_check_job(const struct fs_job *job, struct err *err)
{
    if (!check_options(job, err))
        return false;
    for (size_t i = 0; i < job->count; i++) {
        const struct fs_entry *entry = &job->entries[i];
        size_t subdirectories = 0;
        for (size_t child = entry->first_child; child; child = job->entries[child].next_sibling)
            subdirectories += job->entries[child].node->kind == NODE_DIRECTORY;
        if (subdirectories > SUBDIRECTORY_LIMIT)
            return err_set(err, "/%s: more than %u directories in one", entry->path,
                           SUBDIRECTORY_LIMIT);
        if (entry->node->kind == NODE_SYMLINK &&
            strlen(entry->node->link_target) >= block_size_of(job))
            return err_set(err, "/%s: the symlink's target is longer than a block", entry->path);
    }
    return true;
}

struct fs_options ext_options_for_size(const struct fs_job *job, uint64_t size)
{
    struct fs_options options = job->options;
    options.ext.block_size = block_size_of(job);
    options.size = size - size % options.ext.block_size;
    if (!options.ext.inode_size)
        options.ext.inode_size = DEFAULT_INODE_SIZE;
    if (!options.ext.inode_count) {
        /* libext2fs rounds each group's inodes down to a multiple of 8. */
        uint64_t needed = job->count + RESERVED_INODES + 8 * (size / MIB + 1);
        options.ext.inode_count = (uint32_t)MAX(size / BYTES_PER_INODE, needed);
    }
    if (options.type == FS_EXT2 || options.ext.no_journal) {
        options.ext.journal_blocks = 0;
    } else if (!options.ext.journal_blocks) {
        uint64_t share = size / options.ext.block_size / 64;
        options.ext.journal_blocks = MIN(MAX(share, JOURNAL_LEAST_BLOCKS), JOURNAL_MOST_BLOCKS);
    }
    return options;
}

uint64_t ext_least_size(const struct fs_job *job)
{
    uint32_t block_size = block_size_of(job);
    uint64_t data = 0;
    for (size_t i = 0; i < job->count; i++) {
        const struct node *node = job->entries[i].node;
        data +=
            node->kind == NODE_DIRECTORY ? block_size : round_up(node->content.size, block_size);
    }
    struct fs_options options = ext_options_for_size(job, data);
    uint64_t tables = (uint64_t)options.ext.inode_count * options.ext.inode_size;
    uint64_t journal = (uint64_t)options.ext.journal_blocks * block_size;
    return round_up(data + tables + journal + job->options.ext.free_bytes, IMAGE_BLOCK_SIZE);
}
