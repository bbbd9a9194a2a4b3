/*
 * cramfs: a superblock, the directories, then each file as a table of block ends and its deflated
 * blocks. mkfs.cramfs takes owners from the host, which needs root, so this writes it itself.
 */
#include <string.h>
#include <zlib.h>

#include "archive/deflate.h"
#include "image/fs/fs_writers.h"

#define MAGIC 0x28CD3D45U
#define FLAGS_CHECKSUM_AND_SORTED 3U
#define SIGNATURE "Compressed ROMFS"
#define PAGE_SIZE 4096U
#define LABEL_LIMIT 16U
#define NAME_LIMIT 252U
#define FILE_SIZE_LIMIT (16 * MIB - 1)
#define OFFSET_LIMIT (256 * MIB - 4)
#define MEMORY_BUDGET (128 * MIB)

/* Offsets in the superblock. */
enum {
    SUPER_SIZE = 4,
    SUPER_FLAGS = 8,
    SUPER_SIGNATURE = 16,
    SUPER_CRC = 32,
    SUPER_BLOCKS = 40,
    SUPER_FILES = 44,
    SUPER_LABEL = 48,
    SUPER_ROOT_INODE = 64,
};

struct placed_entry {
    size_t inode_offset;
    struct buffer packed; /* block ends, counted from its own start, and then the blocks */
    uint32_t size;
};

struct writer {
    const struct fs_job *job;
    struct buffer image;
    struct placed_entry *placed;
    uint32_t block_count;
};

static void writer_free(struct writer *writer)
{
    buffer_free(&writer->image);
    for (size_t i = 0; i < writer->job->count; i++)
        buffer_free(&writer->placed[i].packed);
    free(writer->placed);
}

static bool check_entries(const struct fs_job *job, struct err *err)
{
    size_t cut_owners = 0;
    size_t with_xattrs = 0;
    for (size_t i = 0; i < job->count; i++) {
        const struct fs_entry *entry = &job->entries[i];
        const struct attrs *attrs = &entry->node->attrs;
        if (strlen(entry->name) > NAME_LIMIT)
            return err_set(err, "/%s: cramfs holds no name over %u bytes", entry->path, NAME_LIMIT);
        if (entry->node->content.size > FILE_SIZE_LIMIT)
            return err_set(err, "/%s: cramfs holds no file of 16 MiB or more", entry->path);
        cut_owners += attrs->uid > UINT16_MAX || attrs->gid > UINT8_MAX;
        with_xattrs += attrs->label || attrs->capabilities;
    }
    if (strlen(job->options.label) > LABEL_LIMIT)
        return err_set(err, "the label is longer than %u bytes", LABEL_LIMIT);
    if (cut_owners > 0)
        report_warning(job->runtime,
                       "cramfs keeps only 8 bits of a group id, which changes %zu files",
                       cut_owners);
    if (with_xattrs > 0)
        report_warning(job->runtime, "cramfs drops the labels and capabilities of %zu files",
                       with_xattrs);
    return true;
}

static void append_inode(struct writer *writer, size_t index)
{
    const struct fs_entry *entry = &writer->job->entries[index];
    const struct attrs *attrs = &entry->node->attrs;
    writer->placed[index].inode_offset = writer->image.size;
    buffer_add_le16(&writer->image, (uint16_t)(node_type_bits(entry->node->kind) | attrs->mode));
    buffer_add_le16(&writer->image, (uint16_t)attrs->uid);
    buffer_add_le32(&writer->image, attrs->gid << 24);
    buffer_add_le32(&writer->image, (uint32_t)round_up(strlen(entry->name), 4) / 4);
    buffer_add_text(&writer->image, entry->name);
    buffer_pad(&writer->image, 4);
}

/* Says in the inode where its data lies. Both fields share their words with others. */
static bool set_data(struct writer *writer, size_t index, size_t offset, size_t size,
                     struct err *err)
{
    if (offset > OFFSET_LIMIT || size > FILE_SIZE_LIMIT)
        return err_set(err, "the files need more than the 256 MiB that cramfs holds");
    uint8_t *inode = writer->image.data + writer->placed[index].inode_offset;
    put_le32(inode + 4, get_le32(inode + 4) | (uint32_t)size);
    if (size > 0)
        put_le32(inode + 8, get_le32(inode + 8) | (uint32_t)(offset / 4) << 6);
    return true;
}

static bool append_directories(struct writer *writer, struct err *err)
{
    const struct fs_entry *entries = writer->job->entries;
    append_inode(writer, 0);
    for (size_t i = 0; i < writer->job->count; i++) {
        size_t start = writer->image.size;
        for (size_t child = entries[i].first_child; child; child = entries[child].next_sibling)
            append_inode(writer, child);
        if (!set_data(writer, i, start, writer->image.size - start, err))
            return false;
    }
    return true;
}

static bool pack_entry(void *context, size_t index, struct err *err)
{
    struct writer *writer = context;
    const struct node *node = writer->job->entries[index].node;
    SCOPED_BUFFER plain = {0};
    if (node->kind == NODE_SYMLINK)
        buffer_add_text(&plain, node->link_target);
    else if (!content_load(&node->content, &plain, err))
        return false;
    writer->placed[index].size = (uint32_t)plain.size;
    struct buffer *packed = &writer->placed[index].packed;
    size_t count = round_up(plain.size, PAGE_SIZE) / PAGE_SIZE;
    buffer_add_zeros(packed, 4 * count);
    for (size_t i = 0; i < count; i++) {
        struct span page = span_slice(buffer_span(&plain), i * PAGE_SIZE, PAGE_SIZE);
        uint8_t block[2 * PAGE_SIZE];
        uLongf size = sizeof block;
        if (compress2(block, &size, page.data, page.size, Z_BEST_COMPRESSION) != Z_OK)
            return err_set(err, "out of memory");
        buffer_add(packed, span_of(block, size));
        put_le32(packed->data + 4 * i, (uint32_t)packed->size);
    }
    return true;
}

static bool append_entry(void *context, size_t index, struct err *err)
{
    struct writer *writer = context;
    uint32_t size = writer->placed[index].size;
    SCOPED_BUFFER packed = buffer_take(&writer->placed[index].packed);
    size_t start = writer->image.size;
    for (size_t i = 0; i * PAGE_SIZE < size; i++) {
        put_le32(packed.data + 4 * i, get_le32(packed.data + 4 * i) + (uint32_t)start);
        writer->block_count++;
    }
    buffer_add(&writer->image, buffer_span(&packed));
    buffer_pad(&writer->image, 4);
    return set_data(writer, index, start, size, err);
}

static uint64_t cost_of_entry(void *context, size_t index)
{
    const struct writer *writer = context;
    return 2 * writer->job->entries[index].node->content.size;
}

static void finish_superblock(struct writer *writer)
{
    buffer_pad(&writer->image, PAGE_SIZE);
    uint8_t *super = writer->image.data;
    struct span signature = span_of_text(SIGNATURE);
    struct span label = span_of_text(writer->job->options.label);
    put_le32(super, MAGIC);
    put_le32(super + SUPER_SIZE, (uint32_t)writer->image.size);
    put_le32(super + SUPER_FLAGS, FLAGS_CHECKSUM_AND_SORTED);
    memcpy(super + SUPER_SIGNATURE, signature.data, signature.size);
    put_le32(super + SUPER_BLOCKS, writer->block_count);
    put_le32(super + SUPER_FILES, (uint32_t)writer->job->count);
    memcpy(super + SUPER_LABEL, label.data, label.size);
    put_le32(super + SUPER_CRC, crc32_of(0, buffer_span(&writer->image)));
}

bool cramfs_write(struct fs_image *image, const struct fs_job *job, struct err *err)
{
    SCOPED(writer_free)
    struct writer writer = {.job = job, .placed = mem_alloc(job->count, sizeof *writer.placed)};
    struct pool_job packing = {.count = job->count,
                               .context = &writer,
                               .run = pack_entry,
                               .finish = append_entry,
                               .cost = cost_of_entry,
                               .budget = MEMORY_BUDGET};
    buffer_add_zeros(&writer.image, SUPER_ROOT_INODE);
    if (!check_entries(job, err) || !append_directories(&writer, err) ||
        !pool_run(job->runtime->pool, &packing, err))
        return false;
    finish_superblock(&writer);
    virtual_file_add_buffer(&image->raw, 0, &writer.image);
    image->used = image->raw.size;
    return true;
}
