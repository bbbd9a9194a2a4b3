/*
 * ext2, ext3 and ext4. No file is read here: the image only refers to the files' contents.
 *
 * Incremental packages rebuild the image that devices already hold from its target-files zip, so
 * the bytes that a tree gives must never change. tests/unit/fs_formats.c pins them.
 */
#include "base/str.h"
#include "image/fs/ext_records.h"
#include "image/fs/ext_size.h"
#include "image/fs/ext_volume.h"

#define LOST_FOUND "lost+found"
#define LOST_FOUND_INODE EXT2_GOOD_OLD_FIRST_INO
#define INODE_SIZE_LIMIT 1024U

struct xattr_block {
    uint64_t number;
    struct buffer bytes;
    uint32_t users;
};

struct writer {
    const struct fs_job *job;
    struct fs_options options;
    struct ext_volume volume;
    struct fs_image *image;
    bool adds_lost_found;
    LIST(struct xattr_block) xattr_blocks;
};

struct inode {
    ext2_ino_t number;
    union {
        struct ext2_inode fields;
        struct ext2_inode_large large;
        uint8_t bytes[INODE_SIZE_LIMIT];
    };
};

static void writer_free(struct writer *writer)
{
    ext_volume_free(&writer->volume);
    for (size_t i = 0; i < writer->xattr_blocks.count; i++)
        buffer_free(&writer->xattr_blocks.items[i].bytes);
    free(writer->xattr_blocks.items);
}

static void free_runs(struct block_runs *runs)
{
    free(runs->items);
}

static ext2_ino_t inode_of_entry(const struct writer *writer, size_t index)
{
    ext2_ino_t first = EXT2_GOOD_OLD_FIRST_INO + (writer->adds_lost_found ? 1 : 0);
    return index == 0 ? EXT2_ROOT_INO : (ext2_ino_t)(first + index - 1);
}

static struct inode inode_start(const struct writer *writer, ext2_ino_t number, uint32_t type,
                                const struct attrs *attrs)
{
    struct inode inode = {.number = number, .bytes = {0}};
    inode.fields.i_mode = (uint16_t)(type | (attrs->mode & 07777));
    inode.fields.i_uid = (uint16_t)attrs->uid;
    inode.fields.i_gid = (uint16_t)attrs->gid;
    ext2fs_set_i_uid_high(inode.fields, (uint16_t)(attrs->uid >> 16));
    ext2fs_set_i_gid_high(inode.fields, (uint16_t)(attrs->gid >> 16));
    inode.fields.i_atime = writer->options.time;
    inode.fields.i_ctime = writer->options.time;
    inode.fields.i_mtime = writer->options.time;
    inode.fields.i_links_count = 1;
    inode.large.i_extra_isize = EXT_EXTRA_INODE_SIZE;
    return inode;
}

static bool inode_write(struct writer *writer, struct inode *inode, struct err *err)
{
    errcode_t code = ext2fs_write_inode_full(writer->volume.disk.fs, inode->number, &inode->fields,
                                             (int)writer->options.ext.inode_size);
    return ext_volume_check(&writer->volume, code, err);
}

/* Gives an inode `size` bytes of new blocks, which it adds to `runs`. */
static bool inode_allocate(struct writer *writer, struct inode *inode, uint64_t size,
                           struct block_runs *runs, struct err *err)
{
    ext2_filsys fs = writer->volume.disk.fs;
    uint64_t count = round_up(size, fs->blocksize) / fs->blocksize;
    if (!ext_volume_take(&writer->volume, count, runs, err))
        return false;
    errcode_t code = 0;
    if (writer->options.type == FS_EXT4) {
        /* Opening the extents of an inode that has none starts its tree. */
        ext2_extent_handle_t extents = NULL;
        code = ext2fs_extent_open2(fs, inode->number, &inode->fields, &extents);
        ext2fs_extent_free(extents);
    }
    SCOPED_FREE char *scratch = mem_alloc(2, fs->blocksize);
    blk64_t logical = 0;
    for (size_t i = 0; i < runs->count; i++) {
        for (blk64_t block = runs->items[i].first; !code && block < runs->items[i].end; block++) {
            blk64_t physical = block;
            code = ext2fs_bmap2(fs, inode->number, &inode->fields, scratch, BMAP_ALLOC | BMAP_SET,
                                logical++, NULL, &physical);
        }
    }
    inode->fields.i_size = (uint32_t)size;
    inode->fields.i_size_high = (uint32_t)(size >> 32);
    if (!code)
        code = ext2fs_iblk_add_blocks(fs, &inode->fields, count);
    return ext_volume_check(&writer->volume, code, err);
}

/* Lays `content` over the start of `runs`, and zeros over the rest. */
static void place_content(struct writer *writer, const struct content *content,
                          const struct block_runs *runs)
{
    uint64_t block_size = writer->options.ext.block_size;
    uint64_t done = 0;
    for (size_t i = 0; i < runs->count; i++) {
        uint64_t offset = runs->items[i].first * block_size;
        uint64_t room = runs->items[i].end * block_size - offset;
        uint64_t size = MIN(room, content->size - done);
        virtual_file_add_range(&writer->image->raw, offset, content, done, size);
        virtual_file_add_zeros(&writer->image->raw, offset + size, room - size);
        done += size;
    }
}

/* Gives an inode `size` bytes that start with a copy of `bytes`. */
static bool inode_store(struct writer *writer, struct inode *inode, struct span bytes,
                        uint64_t size, struct err *err)
{
    SCOPED(free_runs) struct block_runs runs = {0};
    if (!inode_allocate(writer, inode, size, &runs, err))
        return false;
    struct buffer copy = {0};
    buffer_add(&copy, bytes);
    buffer_pad(&copy, writer->options.ext.block_size);
    struct content content = content_of_buffer(&copy);
    size_t first_piece = writer->image->raw.pieces.count;
    place_content(writer, &content, &runs);
    /* Its first piece owns the copy for all of them. */
    writer->image->raw.pieces.items[first_piece].source = content;
    return true;
}

static bool share_xattr_block(struct writer *writer, struct inode *inode, struct buffer *bytes,
                              struct err *err)
{
    size_t index = 0;
    for (; index < writer->xattr_blocks.count; index++) {
        const struct xattr_block *block = &writer->xattr_blocks.items[index];
        if (block->users < EXT2_EXT_ATTR_REFCOUNT_MAX &&
            span_equal(buffer_span(&block->bytes), buffer_span(bytes)))
            break;
    }
    if (index == writer->xattr_blocks.count) {
        SCOPED(free_runs) struct block_runs runs = {0};
        if (!ext_volume_take(&writer->volume, 1, &runs, err))
            return false;
        struct xattr_block block = {.number = runs.items[0].first, .bytes = buffer_take(bytes)};
        LIST_PUSH(&writer->xattr_blocks, block);
    }
    writer->xattr_blocks.items[index].users++;
    inode->fields.i_file_acl = (uint32_t)writer->xattr_blocks.items[index].number;
    errcode_t code = ext2fs_iblk_add_blocks(writer->volume.disk.fs, &inode->fields, 1);
    return ext_volume_check(&writer->volume, code, err);
}

static bool inode_add_xattrs(struct writer *writer, struct inode *inode, const struct attrs *attrs,
                             struct err *err)
{
    SCOPED_XATTRS xattrs = xattrs_of(attrs);
    if (xattrs.count == 0)
        return true;
    size_t fixed_size = EXT2_GOOD_OLD_INODE_SIZE + EXT_EXTRA_INODE_SIZE;
    size_t inode_size = writer->options.ext.inode_size;
    /* Linux's ext2 driver does not look inside the inode. */
    if (writer->options.type != FS_EXT2 && inode_size > fixed_size &&
        ext_xattrs_in_inode(&xattrs, inode->bytes + fixed_size, inode_size - fixed_size))
        return true;
    SCOPED_BUFFER block = {0};
    buffer_add_zeros(&block, writer->options.ext.block_size);
    if (!ext_xattrs_in_block(&xattrs, block.data, block.size))
        return err_set(err, "the label is longer than a block");
    return share_xattr_block(writer, inode, &block, err);
}

static bool inode_finish(struct writer *writer, struct inode *inode, const struct attrs *attrs,
                         struct err *err)
{
    ext2fs_inode_alloc_stats2(writer->volume.disk.fs, inode->number, +1,
                              LINUX_S_ISDIR(inode->fields.i_mode));
    return inode_add_xattrs(writer, inode, attrs, err) && inode_write(writer, inode, err);
}

static struct ext_listing listing_start(const struct writer *writer, struct inode *inode,
                                        ext2_ino_t parent)
{
    struct ext_listing listing = {0};
    ext_listing_add(&listing, writer->options.ext.block_size, ".", inode->number, NODE_DIRECTORY);
    ext_listing_add(&listing, writer->options.ext.block_size, "..", parent, NODE_DIRECTORY);
    inode->fields.i_links_count = 2;
    return listing;
}

static bool listing_store(struct writer *writer, struct inode *inode, struct ext_listing *listing,
                          struct err *err)
{
    SCOPED_BUFFER blocks = buffer_take(&listing->blocks);
    return inode_store(writer, inode, buffer_span(&blocks), blocks.size, err);
}

static bool store_directory(struct writer *writer, struct inode *inode, size_t index,
                            struct err *err)
{
    const struct fs_entry *entries = writer->job->entries;
    uint32_t block_size = writer->options.ext.block_size;
    struct ext_listing listing =
        listing_start(writer, inode, inode_of_entry(writer, entries[index].parent));
    if (index == 0 && writer->adds_lost_found) {
        ext_listing_add(&listing, block_size, LOST_FOUND, LOST_FOUND_INODE, NODE_DIRECTORY);
        inode->fields.i_links_count++;
    }
    for (size_t child = entries[index].first_child; child; child = entries[child].next_sibling) {
        enum node_kind kind = entries[child].node->kind;
        ext_listing_add(&listing, block_size, entries[child].name, inode_of_entry(writer, child),
                        kind);
        if (kind == NODE_DIRECTORY)
            inode->fields.i_links_count++;
    }
    return listing_store(writer, inode, &listing, err);
}

static bool store_symlink(struct writer *writer, struct inode *inode, const char *target,
                          struct err *err)
{
    struct span bytes = span_of_text(target);
    if (bytes.size >= sizeof inode->fields.i_block)
        return inode_store(writer, inode, bytes, bytes.size, err);
    memcpy(inode->fields.i_block, bytes.data, bytes.size);
    inode->fields.i_size = (uint32_t)bytes.size;
    return true;
}

static bool store_file(struct writer *writer, struct inode *inode, const struct fs_entry *entry,
                       struct err *err)
{
    const struct content *content = &entry->node->content;
    SCOPED(free_runs) struct block_runs runs = {0};
    if (!inode_allocate(writer, inode, content->size, &runs, err))
        return false;
    place_content(writer, content, &runs);
    if (runs.count > 0 && writer->options.ext.block_size == IMAGE_BLOCK_SIZE) {
        block_map_add(&writer->image->map, writer->options.mount_point, entry->path)->runs = runs;
        runs = (struct block_runs){0};
    }
    return true;
}

static bool write_entry(struct writer *writer, size_t index, struct err *err)
{
    const struct fs_entry *entry = &writer->job->entries[index];
    const struct node *node = entry->node;
    struct inode inode = inode_start(writer, inode_of_entry(writer, index),
                                     node_type_bits(node->kind), &node->attrs);
    bool stored = false;
    if (node->kind == NODE_DIRECTORY)
        stored = store_directory(writer, &inode, index, err);
    else if (node->kind == NODE_SYMLINK)
        stored = store_symlink(writer, &inode, node->link_target, err);
    else
        stored = store_file(writer, &inode, entry, err);
    return (stored && inode_finish(writer, &inode, &node->attrs, err)) ||
           err_wrap(err, "/%s", entry->path);
}

static bool write_lost_found(struct writer *writer, struct err *err)
{
    const char *label = writer->options.ext.lost_found_label;
    struct attrs attrs = {
        .mode = 0700, .label = label ? (char *)label : writer->job->entries[0].node->attrs.label};
    struct inode inode = inode_start(writer, LOST_FOUND_INODE, LINUX_S_IFDIR, &attrs);
    struct ext_listing listing = listing_start(writer, &inode, EXT2_ROOT_INO);
    return listing_store(writer, &inode, &listing, err) &&
           inode_finish(writer, &inode, &attrs, err);
}

static bool write_journal(struct writer *writer, struct err *err)
{
    ext2_filsys fs = writer->volume.disk.fs;
    uint32_t blocks = writer->options.ext.journal_blocks;
    SCOPED_FREE char *header = NULL;
    struct inode inode =
        inode_start(writer, EXT2_JOURNAL_INO, LINUX_S_IFREG, &(struct attrs){.mode = 0600});
    /* The rest is zeroed, or what an earlier file system left there could be replayed. */
    if (!ext_volume_check(&writer->volume, ext2fs_create_journal_superblock(fs, blocks, 0, &header),
                          err) ||
        !inode_store(writer, &inode, span_of(header, fs->blocksize),
                     (uint64_t)blocks * fs->blocksize, err))
        return false;
    ext2fs_set_feature_journal(fs->super);
    fs->super->s_journal_inum = EXT2_JOURNAL_INO;
    fs->super->s_jnl_backup_type = EXT3_JNL_BACKUP_BLOCKS;
    memcpy(fs->super->s_jnl_blocks, inode.fields.i_block, sizeof inode.fields.i_block);
    fs->super->s_jnl_blocks[EXT2_N_BLOCKS] = inode.fields.i_size_high;
    fs->super->s_jnl_blocks[EXT2_N_BLOCKS + 1] = inode.fields.i_size;
    return inode_write(writer, &inode, err);
}

static bool write_reserved_inodes(struct writer *writer, struct err *err)
{
    for (ext2_ino_t number = 1; number < EXT2_GOOD_OLD_FIRST_INO; number++) {
        struct inode empty = {.number = number, .bytes = {0}};
        if (number != EXT2_ROOT_INO)
            ext2fs_inode_alloc_stats2(writer->volume.disk.fs, number, +1, false);
        if (!inode_write(writer, &empty, err))
            return false;
    }
    return (writer->options.ext.journal_blocks == 0 || write_journal(writer, err)) &&
           (!writer->adds_lost_found || write_lost_found(writer, err));
}

static bool write_all(struct writer *writer, struct err *err)
{
    struct fs_image *image = writer->image;
    uint32_t block_size = writer->options.ext.block_size;
    uint32_t inodes_used = inode_of_entry(writer, writer->job->count) - 1;
    if (!ext_volume_format(&writer->volume, &writer->options, inodes_used, err) ||
        !write_reserved_inodes(writer, err))
        return false;
    for (size_t i = 0; i < writer->job->count; i++) {
        if (!write_entry(writer, i, err))
            return false;
    }
    for (size_t i = 0; i < writer->xattr_blocks.count; i++) {
        struct xattr_block *block = &writer->xattr_blocks.items[i];
        ext_xattr_block_set_users(block->bytes.data, block->users);
        virtual_file_add_buffer(&image->raw, block->number * block_size, &block->bytes);
    }
    image->raw.size = writer->options.size;
    image->used = writer->options.size - ext_volume_free_bytes(&writer->volume);
    return ext_volume_finish(&writer->volume, &image->raw, err);
}

static bool has_lost_found(const struct fs_job *job)
{
    for (size_t i = job->entries[0].first_child; i; i = job->entries[i].next_sibling) {
        if (str_equal(job->entries[i].name, LOST_FOUND))
            return true;
    }
    return false;
}

/* Replaces `image`. Running out of room is no error, and leaves `fits` false. */
static bool try_size(struct fs_image *image, const struct fs_job *job, uint64_t size, bool *fits,
                     struct err *err)
{
    fs_image_free(image);
    SCOPED(writer_free)
    struct writer writer = {.job = job,
                            .options = ext_options_for_size(job, size),
                            .image = image,
                            .adds_lost_found = !has_lost_found(job)};
    *fits = write_all(&writer, err);
    return *fits || writer.volume.is_full;
}

static bool write_to_fit(struct fs_image *image, const struct fs_job *job, uint64_t least_size,
                         struct err *err)
{
    uint64_t size = round_up(MAX(least_size, ext_least_size(job)), IMAGE_BLOCK_SIZE);
    while (size <= EXT_SIZE_LIMIT) {
        bool fits = false;
        if (!try_size(image, job, size, &fits, err))
            return false;
        if (fits && size - image->used >= job->options.ext.free_bytes)
            return true;
        size += round_up(size / 256, 8 * IMAGE_BLOCK_SIZE);
    }
    return err_set(err, "the files fit no file system within the limit of 1 TiB");
}

bool ext_write(struct fs_image *image, const struct fs_job *job, struct err *err)
{
    uint64_t size = job->options.size;
    bool fits = false;
    if (!ext_check_job(job, err) || (size > 0 && !try_size(image, job, size, &fits, err)))
        return false;
    if (!fits && !write_to_fit(image, job, size + 1, err))
        return false;
    if (!fits && size > 0) {
        image->used = image->raw.size;
        return true;
    }
    return virtual_file_unpack(&image->raw, job->runtime->pool, err);
}
