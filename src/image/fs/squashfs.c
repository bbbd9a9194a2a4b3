/* squashfs through libsquashfs. As in Android's images, files share neither fragments nor blocks.
 */
#include <sqfs/block.h>
#include <sqfs/block_processor.h>
#include <sqfs/block_writer.h>
#include <sqfs/compressor.h>
#include <sqfs/dir_writer.h>
#include <sqfs/error.h>
#include <sqfs/frag_table.h>
#include <sqfs/id_table.h>
#include <sqfs/inode.h>
#include <sqfs/io.h>
#include <sqfs/meta_writer.h>
#include <sqfs/xattr_writer.h>

#include "base/str.h"
#include "image/fs/fs_writers.h"
#include "image/fs/xattr.h"

#define DEFAULT_COMPRESSOR "lz4"
#define NO_XATTRS 0xFFFFFFFFU
#define BLOCKS_QUEUED_PER_THREAD 10U

struct writer {
    sqfs_file_t file; /* first, so that the library's pointer to it is one to the writer */
    struct storage *out;
    struct err write_error; /* the cause, which the library cannot carry */
    const struct fs_job *job;
    sqfs_super_t super;
    sqfs_compressor_t *compressor;
    sqfs_block_writer_t *blocks;
    sqfs_frag_table_t *fragments;
    sqfs_block_processor_t *processor;
    sqfs_meta_writer_t *inode_table;
    sqfs_meta_writer_t *directory_table;
    sqfs_dir_writer_t *directories;
    sqfs_id_table_t *ids;
    sqfs_xattr_writer_t *xattrs;
    /* For each entry: */
    sqfs_inode_generic_t **inodes;
    uint64_t *references;
};

static void writer_free(struct writer *writer)
{
    sqfs_destroy(writer->processor);
    sqfs_destroy(writer->xattrs);
    sqfs_destroy(writer->ids);
    sqfs_destroy(writer->directories);
    sqfs_destroy(writer->directory_table);
    sqfs_destroy(writer->inode_table);
    sqfs_destroy(writer->fragments);
    sqfs_destroy(writer->blocks);
    sqfs_destroy(writer->compressor);
    for (size_t i = 0; i < writer->job->count; i++)
        free(writer->inodes[i]);
    free(writer->inodes);
    free(writer->references);
}

static int file_read_at(sqfs_file_t *file, sqfs_u64 offset, void *out, size_t size)
{
    struct writer *writer = (struct writer *)file;
    return storage_read(writer->out, offset, out, size, &writer->write_error) ? 0 : SQFS_ERROR_IO;
}

static int file_write_at(sqfs_file_t *file, sqfs_u64 offset, const void *data, size_t size)
{
    struct writer *writer = (struct writer *)file;
    bool ok = storage_write(writer->out, offset, span_of(data, size), &writer->write_error);
    return ok ? 0 : SQFS_ERROR_IO;
}

static sqfs_u64 file_get_size(const sqfs_file_t *file)
{
    return ((const struct writer *)file)->out->size;
}

static int file_truncate(sqfs_file_t *file, sqfs_u64 size)
{
    struct writer *writer = (struct writer *)file;
    return storage_resize(writer->out, size, &writer->write_error) ? 0 : SQFS_ERROR_IO;
}

static bool check(const struct writer *writer, int code, struct err *err)
{
    if (code >= 0)
        return true;
    if (writer->write_error.text[0])
        return err_set(err, "%s", writer->write_error.text);
    return err_set(err, "libsquashfs failed with error %d", code);
}

/*
 * The library keeps a block that lz4 has made larger, and Linux and unsquashfs refuse such a block.
 * This stands before the real compressor, and has those stored as they are.
 */
struct careful_compressor {
    sqfs_compressor_t base;
    sqfs_compressor_t *inner;
};

static sqfs_compressor_t *inner_of(const void *compressor)
{
    return ((const struct careful_compressor *)compressor)->inner;
}

static sqfs_s32 careful_compress(sqfs_compressor_t *compressor, const sqfs_u8 *in, sqfs_u32 size,
                                 sqfs_u8 *out, sqfs_u32 room)
{
    sqfs_compressor_t *inner = inner_of(compressor);
    sqfs_s32 packed_size = inner->do_block(inner, in, size, out, room);
    return packed_size >= (sqfs_s32)size ? 0 : packed_size;
}

static void careful_destroy(sqfs_object_t *compressor)
{
    sqfs_destroy(inner_of(compressor));
    free(compressor);
}

static sqfs_compressor_t *careful_new(sqfs_compressor_t *inner);

static sqfs_object_t *careful_copy(const sqfs_object_t *compressor)
{
    return &careful_new(mem_checked(sqfs_copy(inner_of(compressor))))->base;
}

static sqfs_compressor_t *careful_new(sqfs_compressor_t *inner)
{
    struct careful_compressor *careful = mem_alloc(1, sizeof *careful);
    careful->base.base = (sqfs_object_t){.destroy = careful_destroy, .copy = careful_copy};
    careful->base.do_block = careful_compress;
    careful->inner = inner;
    return &careful->base;
}

static bool start_compressor(struct writer *writer, struct err *err)
{
    const char *name = writer->job->options.squashfs.compressor;
    uint32_t block_size = writer->job->options.squashfs.block_size;
    name = name ? name : DEFAULT_COMPRESSOR;
    block_size = block_size ? block_size : SQFS_DEFAULT_BLOCK_SIZE;
    int id = sqfs_compressor_id_from_name(name);
    if (sqfs_super_init(&writer->super, block_size, writer->job->options.time, id) != 0)
        return err_set(err, "the block size must be a power of 2 from 4K to 1M, not %u",
                       block_size);
    sqfs_compressor_config_t config;
    sqfs_compressor_t *inner = NULL;
    uint16_t flags = id == SQFS_COMP_LZ4 ? SQFS_COMP_FLAG_LZ4_HC : 0;
    /* Linux has never read the lzma form. */
    if (id < 0 || id == SQFS_COMP_LZMA ||
        sqfs_compressor_config_init(&config, id, block_size, flags) != 0 ||
        sqfs_compressor_create(&config, &inner) != 0)
        return err_set(err, "the compressor \"%s\" is none of lz4, gzip, xz and zstd", name);
    writer->compressor = careful_new(inner);
    if (!check(writer, sqfs_super_write(&writer->super, &writer->file), err))
        return false;
    int options_size = inner->write_options(inner, &writer->file);
    if (options_size > 0)
        writer->super.flags |= SQFS_FLAG_COMPRESSOR_OPTIONS;
    return check(writer, options_size, err);
}

static void start_tables(struct writer *writer)
{
    sqfs_file_t *file = &writer->file;
    struct pool *pool = writer->job->runtime->pool;
    unsigned threads = pool ? pool_thread_count(pool) : 1;
    writer->blocks = mem_checked(sqfs_block_writer_create(file, 0, 0));
    writer->fragments = mem_checked(sqfs_frag_table_create(0));
    writer->processor = mem_checked(sqfs_block_processor_create(
        writer->super.block_size, writer->compressor, threads, BLOCKS_QUEUED_PER_THREAD * threads,
        writer->blocks, writer->fragments));
    writer->inode_table = mem_checked(sqfs_meta_writer_create(file, writer->compressor, 0));
    writer->directory_table = mem_checked(
        sqfs_meta_writer_create(file, writer->compressor, SQFS_META_WRITER_KEEP_IN_MEMORY));
    writer->directories = mem_checked(sqfs_dir_writer_create(writer->directory_table, 0));
    writer->ids = mem_checked(sqfs_id_table_create(0));
    writer->xattrs = mem_checked(sqfs_xattr_writer_create(0));
}

static bool add_data(void *context, struct span bytes, struct err *err)
{
    struct writer *writer = context;
    return bytes.size == 0 ||
           check(writer, sqfs_block_processor_append(writer->processor, bytes.data, bytes.size),
                 err);
}

static bool write_data(struct writer *writer, struct err *err)
{
    sqfs_block_processor_t *processor = writer->processor;
    uint32_t flags = SQFS_BLK_DONT_FRAGMENT | SQFS_BLK_DONT_DEDUPLICATE;
    for (size_t i = 0; i < writer->job->count; i++) {
        const struct node *node = writer->job->entries[i].node;
        if (node->kind != NODE_FILE)
            continue;
        int code = sqfs_block_processor_begin_file(processor, &writer->inodes[i], NULL, flags);
        if (!check(writer, code, err) || !content_stream(&node->content, add_data, writer, err) ||
            !check(writer, sqfs_block_processor_end_file(processor), err))
            return false;
    }
    return check(writer, sqfs_block_processor_finish(processor), err);
}

static int record_xattrs(struct writer *writer, const struct attrs *attrs, uint32_t *index)
{
    SCOPED_XATTRS xattrs = xattrs_of(attrs);
    int code = sqfs_xattr_writer_begin(writer->xattrs, 0);
    for (size_t i = 0; code == 0 && i < xattrs.count; i++) {
        const struct xattr *xattr = &xattrs.items[i];
        SCOPED_FREE char *name = str_format(XATTR_PREFIX "%s", xattr->name);
        code = sqfs_xattr_writer_add(writer->xattrs, name, xattr->value.data, xattr->value.size);
    }
    return code ? code : sqfs_xattr_writer_end(writer->xattrs, index);
}

static uint32_t number_of_entry(size_t index)
{
    return (uint32_t)index + 1;
}

static uint16_t mode_of(const struct node *node)
{
    return (uint16_t)(node_type_bits(node->kind) | node->attrs.mode);
}

static int make_directory_inode(struct writer *writer, size_t index, uint32_t xattr_index)
{
    const struct fs_entry *entries = writer->job->entries;
    int code = sqfs_dir_writer_begin(writer->directories, 0);
    for (size_t i = entries[index].first_child; code == 0 && i; i = entries[i].next_sibling)
        code = sqfs_dir_writer_add_entry(writer->directories, entries[i].name, number_of_entry(i),
                                         writer->references[i], mode_of(entries[i].node));
    if (code == 0)
        code = sqfs_dir_writer_end(writer->directories);
    if (code != 0)
        return code;
    /* The top's parent is the number after the last. */
    uint32_t parent = number_of_entry(index == 0 ? writer->job->count : entries[index].parent);
    writer->inodes[index] =
        mem_checked(sqfs_dir_writer_create_inode(writer->directories, 0, xattr_index, parent));
    return 0;
}

static sqfs_inode_generic_t *make_symlink_inode(const char *target)
{
    struct span bytes = span_of_text(target);
    sqfs_inode_generic_t *inode = mem_alloc(1, sizeof *inode + bytes.size + 1);
    inode->base.type = SQFS_INODE_SLINK;
    inode->data.slink.nlink = 1;
    inode->data.slink.target_size = (uint32_t)bytes.size;
    memcpy(inode->extra, bytes.data, bytes.size);
    return inode;
}

static int write_inode(struct writer *writer, size_t index)
{
    const struct node *node = writer->job->entries[index].node;
    uint32_t xattr_index = NO_XATTRS;
    int code = record_xattrs(writer, &node->attrs, &xattr_index);
    if (code == 0 && node->kind == NODE_DIRECTORY)
        code = make_directory_inode(writer, index, xattr_index);
    if (code != 0)
        return code;
    if (node->kind == NODE_SYMLINK)
        writer->inodes[index] = make_symlink_inode(node->link_target);

    sqfs_inode_generic_t *inode = writer->inodes[index];
    inode->base.mode = mode_of(node);
    inode->base.mod_time = writer->job->options.time;
    inode->base.inode_number = number_of_entry(index);
    code = sqfs_inode_set_xattr_index(inode, xattr_index);
    if (code == 0)
        code = sqfs_id_table_id_to_index(writer->ids, node->attrs.uid, &inode->base.uid_idx);
    if (code == 0)
        code = sqfs_id_table_id_to_index(writer->ids, node->attrs.gid, &inode->base.gid_idx);
    uint64_t block = 0;
    uint32_t offset = 0;
    sqfs_meta_writer_get_position(writer->inode_table, &block, &offset);
    writer->references[index] = block << 16 | offset;
    return code ? code : sqfs_meta_writer_write_inode(writer->inode_table, inode);
}

static bool write_tables(struct writer *writer, struct err *err)
{
    sqfs_super_t *super = &writer->super;
    sqfs_file_t *file = &writer->file;
    super->inode_count = (uint32_t)writer->job->count;
    super->inode_table_start = writer->out->size;
    /* Backwards, because a directory refers to where its children's inodes are. */
    for (size_t i = writer->job->count; i > 0; i--) {
        if (!check(writer, write_inode(writer, i - 1), err))
            return false;
    }
    if (!check(writer, sqfs_meta_writer_flush(writer->inode_table), err) ||
        !check(writer, sqfs_meta_writer_flush(writer->directory_table), err))
        return false;
    super->root_inode_ref = writer->references[0];
    super->directory_table_start = writer->out->size;
    sqfs_compressor_t *compressor = writer->compressor;
    if (!check(writer, sqfs_meta_write_write_to_file(writer->directory_table), err) ||
        !check(writer, sqfs_frag_table_write(writer->fragments, file, super, compressor), err) ||
        !check(writer, sqfs_id_table_write(writer->ids, file, super, compressor), err) ||
        !check(writer, sqfs_xattr_writer_flush(writer->xattrs, file, super, compressor), err))
        return false;
    super->bytes_used = writer->out->size;
    return check(writer, sqfs_super_write(super, file), err);
}

bool squashfs_write(struct fs_image *image, const struct fs_job *job, struct err *err)
{
    if (!virtual_file_open_spool(&image->raw, err))
        return false;
    SCOPED(writer_free)
    struct writer writer = {
        .file = {.read_at = file_read_at,
                 .write_at = file_write_at,
                 .get_size = file_get_size,
                 .truncate = file_truncate},
        .out = image->raw.spool,
        .job = job,
        .inodes = mem_alloc(job->count, sizeof *writer.inodes),
        .references = mem_alloc(job->count, sizeof *writer.references),
    };
    if (!start_compressor(&writer, err))
        return false;
    start_tables(&writer);
    if (!write_data(&writer, err) || !write_tables(&writer, err) ||
        !storage_resize(writer.out, round_up(writer.out->size, IMAGE_BLOCK_SIZE), err))
        return false;
    virtual_file_add_spool(&image->raw);
    image->used = image->raw.size;
    return true;
}

bool squashfs_starts_with_lz4(struct span start)
{
    /* In a sparse image, the file's header and that of the first chunk come first. */
    static const size_t PLACES[] = {0, 28 + 12};
    for (size_t i = 0; i < ARRAY_COUNT(PLACES); i++) {
        if (start.size < PLACES[i] + sizeof(sqfs_super_t))
            continue;
        const uint8_t *super = start.data + PLACES[i];
        if (get_le32(super) == SQFS_MAGIC)
            return get_le16(super + offsetof(sqfs_super_t, compression_id)) == SQFS_COMP_LZ4;
    }
    return false;
}
