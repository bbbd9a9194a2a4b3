/*
 * yaffs2 as Android's mkyaffs2image lays it out: a header page for each object, then its data
 * pages, each followed by a spare area with the tags. The flash driver adds the pages' ECC.
 */
#include <string.h>

#include "image/fs/fs_writers.h"
#include "image/fs/xattr.h"

#define DEFAULT_PAGE_SIZE 2048U
#define DEFAULT_SPARE_SIZE 64U
#define PAGE_SIZE_LIMIT 65536U
#define HEADER_SIZE 512U
#define TAGS_SIZE 16U
#define TAGS_ECC_SIZE 12U
#define ROOT_ID 1U
#define FIRST_ID 257U
#define ID_LIMIT 0x3FFFFU
#define LOWEST_SEQUENCE 0x1000U
#define HEADER_BYTE_COUNT 0xFFFFU
#define ERASED 0xFF
#define RESERVED_ERASE_BLOCKS 8U
#define FLUSH_SIZE MIB

/* Offsets in an object's header. */
enum {
    HEADER_TYPE = 0,
    HEADER_PARENT = 4,
    HEADER_NAME = 10,
    HEADER_MODE = 268,
    HEADER_UID = 272,
    HEADER_GID = 276,
    HEADER_TIMES = 280,
    HEADER_FILE_SIZE = 292,
    HEADER_LINK_TARGET = 300,
    HEADER_DEVICE = 460,
};

struct writer {
    const struct fs_job *job;
    uint32_t page_size;
    uint32_t spare_size;
    struct storage *out;
    struct buffer pending; /* whole pages with their spare areas */
    struct buffer page;    /* the one being filled */
    uint32_t object_id;
    uint32_t chunk_id; /* of `page`; the header is 0 */
};

static void writer_free(struct writer *writer)
{
    buffer_free(&writer->pending);
    buffer_free(&writer->page);
}

static void put_word(const struct writer *writer, uint8_t *at, uint32_t value)
{
    put_le32(at, writer->job->options.yaffs2.big_endian ? __builtin_bswap32(value) : value);
}

/* A Hamming code: the parity of six groups of bit columns, and of the bytes by their index. */
static void put_tags_ecc(const struct writer *writer, const uint8_t *tags, uint8_t *ecc)
{
    static const uint8_t COLUMN_GROUPS[] = {0x55, 0xAA, 0x33, 0xCC, 0x0F, 0xF0};
    uint8_t columns = 0;
    uint32_t lines = 0;
    uint32_t lines_inverted = 0;
    for (uint32_t i = 0; i < TAGS_SIZE; i++) {
        columns ^= tags[i];
        if (__builtin_parity(tags[i])) {
            lines ^= i;
            lines_inverted ^= ~i;
        }
    }
    ecc[0] = 0;
    for (size_t i = 0; i < ARRAY_COUNT(COLUMN_GROUPS); i++)
        ecc[0] |= (uint8_t)(__builtin_parity(columns & COLUMN_GROUPS[i]) << i);
    put_word(writer, ecc + 4, lines);
    put_word(writer, ecc + 8, lines_inverted);
}

static bool flush(struct writer *writer, struct err *err)
{
    bool ok = storage_append(writer->out, buffer_span(&writer->pending), err);
    buffer_resize(&writer->pending, 0);
    return ok;
}

static bool finish_page(struct writer *writer, struct err *err)
{
    uint8_t *page = buffer_extend(&writer->pending, writer->page_size + writer->spare_size);
    memcpy(page, writer->page.data, writer->page.size);
    memset(page + writer->page.size, ERASED,
           writer->page_size + writer->spare_size - writer->page.size);
    uint8_t *tags = page + writer->page_size;
    put_word(writer, tags, LOWEST_SEQUENCE);
    put_word(writer, tags + 4, writer->object_id);
    put_word(writer, tags + 8, writer->chunk_id);
    put_word(writer, tags + 12, writer->chunk_id ? (uint32_t)writer->page.size : HEADER_BYTE_COUNT);
    if (writer->spare_size >= TAGS_SIZE + TAGS_ECC_SIZE)
        put_tags_ecc(writer, tags, tags + TAGS_SIZE);
    writer->chunk_id++;
    buffer_resize(&writer->page, 0);
    return writer->pending.size < FLUSH_SIZE || flush(writer, err);
}

static bool add_data(void *context, struct span bytes, struct err *err)
{
    struct writer *writer = context;
    while (bytes.size > 0) {
        struct span part = span_slice(bytes, 0, writer->page_size - writer->page.size);
        buffer_add(&writer->page, part);
        bytes = span_from(bytes, part.size);
        if (writer->page.size == writer->page_size && !finish_page(writer, err))
            return false;
    }
    return true;
}

/* Each follows the header as its whole size, its name with a NUL, and its value. */
static void add_xattrs(struct writer *writer, const struct attrs *attrs)
{
    SCOPED_XATTRS xattrs = xattrs_of(attrs);
    for (size_t i = 0; i < xattrs.count; i++) {
        size_t start = writer->page.size;
        buffer_add_zeros(&writer->page, 4);
        buffer_printf(&writer->page, XATTR_PREFIX "%s", xattrs.items[i].name);
        buffer_add_byte(&writer->page, 0);
        buffer_add(&writer->page, buffer_span(&xattrs.items[i].value));
        put_word(writer, writer->page.data + start, (uint32_t)(writer->page.size - start));
    }
}

static uint32_t id_of_entry(size_t index)
{
    return index == 0 ? ROOT_ID : (uint32_t)(FIRST_ID + index - 1);
}

static void put_padded_text(uint8_t *at, const char *text, size_t field_size)
{
    struct span bytes = span_of_text(text);
    memset(at, 0, field_size);
    memcpy(at, bytes.data, bytes.size);
}

static bool write_header(struct writer *writer, const struct fs_entry *entry, struct err *err)
{
    static const uint32_t TYPES[] = {[NODE_FILE] = 1, [NODE_SYMLINK] = 2, [NODE_DIRECTORY] = 3};
    const struct node *node = entry->node;
    if (node->kind == NODE_SYMLINK && strlen(node->link_target) > YAFFS2_LINK_TARGET_LIMIT)
        return err_set(err, "yaffs2 holds no symlink target over %u bytes",
                       YAFFS2_LINK_TARGET_LIMIT);
    if (node->content.size > INT32_MAX)
        return err_set(err, "yaffs2 holds no file of 2 GiB or more");

    uint8_t *header = buffer_resize(&writer->page, HEADER_SIZE);
    memset(header, ERASED, HEADER_SIZE);
    put_word(writer, header + HEADER_TYPE, TYPES[node->kind]);
    put_word(writer, header + HEADER_PARENT, id_of_entry(entry->parent));
    put_padded_text(header + HEADER_NAME, entry->name, 256);
    put_word(writer, header + HEADER_MODE, node_type_bits(node->kind) | node->attrs.mode);
    put_word(writer, header + HEADER_UID, node->attrs.uid);
    put_word(writer, header + HEADER_GID, node->attrs.gid);
    for (size_t i = 0; i < 3; i++)
        put_word(writer, header + HEADER_TIMES + 4 * i, writer->job->options.time);
    put_word(writer, header + HEADER_DEVICE, 0);
    if (node->kind == NODE_FILE)
        put_word(writer, header + HEADER_FILE_SIZE, (uint32_t)node->content.size);
    if (node->kind == NODE_SYMLINK)
        put_padded_text(header + HEADER_LINK_TARGET, node->link_target,
                        YAFFS2_LINK_TARGET_LIMIT + 1);
    add_xattrs(writer, &node->attrs);
    if (writer->page.size > writer->page_size)
        return err_set(err, "its label and capabilities do not fit a page of %u bytes",
                       writer->page_size);
    return finish_page(writer, err);
}

static bool write_object(struct writer *writer, size_t index, struct err *err)
{
    const struct fs_entry *entry = &writer->job->entries[index];
    writer->object_id = id_of_entry(index);
    writer->chunk_id = 0;
    if (!write_header(writer, entry, err))
        return err_wrap(err, "/%s", entry->path);
    return content_stream(&entry->node->content, add_data, writer, err) &&
           (writer->page.size == 0 || finish_page(writer, err));
}

/*
 * How large an image the partition takes. Sizes of partitions leave the spare areas out. Like
 * Android's build, this keeps 1% or two erase blocks for bad ones, and eight for yaffs2 itself.
 */
static uint64_t capacity_of(const struct writer *writer)
{
    const struct fs_options *options = &writer->job->options;
    if (options->size == 0)
        return 0;
    uint64_t stride = writer->page_size + writer->spare_size;
    uint64_t capacity = options->size / writer->page_size * stride;
    uint64_t reserve = 0;
    if (options->yaffs2.erase_block_size > 0) {
        uint64_t block = MAX(options->yaffs2.erase_block_size / writer->page_size, 1U) * stride;
        reserve = MAX(round_up(capacity / 100, block), 2 * block) + RESERVED_ERASE_BLOCKS * block;
    }
    return capacity > reserve ? capacity - reserve : 1;
}

bool yaffs2_write(struct fs_image *image, const struct fs_job *job, struct err *err)
{
    SCOPED(writer_free) struct writer writer = {.job = job};
    writer.page_size = job->options.yaffs2.page_size;
    writer.spare_size = job->options.yaffs2.spare_size;
    writer.page_size = writer.page_size ? writer.page_size : DEFAULT_PAGE_SIZE;
    writer.spare_size = writer.spare_size ? writer.spare_size : DEFAULT_SPARE_SIZE;
    if (writer.page_size < HEADER_SIZE || writer.page_size > PAGE_SIZE_LIMIT)
        return err_set(err, "the page size must be from %u to %u, not %u", HEADER_SIZE,
                       PAGE_SIZE_LIMIT, writer.page_size);
    if (writer.spare_size < TAGS_SIZE || writer.spare_size > writer.page_size)
        return err_set(err, "the spare size must be from %u to the page size, not %u", TAGS_SIZE,
                       writer.spare_size);
    if (id_of_entry(job->count - 1) > ID_LIMIT)
        return err_set(err, "yaffs2 holds no more than %u files", ID_LIMIT - FIRST_ID);

    if (!virtual_file_open_spool(&image->raw, err))
        return false;
    writer.out = image->raw.spool;
    for (size_t i = 0; i < job->count; i++) {
        if (!write_object(&writer, i, err))
            return false;
    }
    if (!flush(&writer, err))
        return false;
    virtual_file_add_spool(&image->raw);
    image->used = image->raw.size;
    image->capacity = capacity_of(&writer);
    return true;
}
