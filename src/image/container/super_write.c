/* Writes a table of version 10.0, which every release with dynamic partitions reads. */
#include <string.h>

#include "image/container/super.h"
#include "image/container/super_format.h"

#define SLOT_SIZE 65536U
#define SLOT_COUNT 2U
#define LOGICAL_BLOCK_SIZE 4096U
#define PARTITION_READ_ONLY 1U

static void add_name(struct buffer *out, const char *name)
{
    struct span text = span_slice(span_of_text(name), 0, SUPER_NAME_SIZE);
    buffer_add(out, text);
    buffer_add_zeros(out, SUPER_NAME_SIZE - text.size);
}

/* The checksum covers the structure that holds it, with that field zero. */
static void set_own_checksum(struct buffer *structure, size_t offset)
{
    struct digest digest = hash_of(HASH_SHA256, buffer_span(structure));
    memcpy(structure->data + offset, digest.bytes, CHECKSUM_SIZE);
}

static struct buffer make_geometry(void)
{
    struct buffer geometry = {0};
    buffer_add_le32(&geometry, GEOMETRY_MAGIC);
    buffer_add_le32(&geometry, GEOMETRY_SIZE);
    buffer_add_zeros(&geometry, CHECKSUM_SIZE);
    buffer_add_le32(&geometry, SLOT_SIZE);
    buffer_add_le32(&geometry, SLOT_COUNT);
    buffer_add_le32(&geometry, LOGICAL_BLOCK_SIZE);
    set_own_checksum(&geometry, 8);
    buffer_pad(&geometry, GEOMETRY_ROOM);
    return geometry;
}

static void add_partitions(const struct super_table *table, struct buffer *lists)
{
    for (size_t i = 0; i < table->partitions.count; i++) {
        const struct super_partition *partition = &table->partitions.items[i];
        add_name(lists, partition->name.text);
        buffer_add_le32(lists, PARTITION_READ_ONLY);
        buffer_add_le32(lists, partition->first_extent);
        buffer_add_le32(lists, partition->extent_count);
        buffer_add_le32(lists, partition->group);
    }
}

static void add_extents(const struct super_table *table, struct buffer *lists)
{
    for (size_t i = 0; i < table->extents.count; i++) {
        const struct super_extent *extent = &table->extents.items[i];
        buffer_add_le64(lists, extent->size / SECTOR_SIZE);
        buffer_add_le32(lists, extent->is_zeros ? EXTENT_ZEROS : EXTENT_LINEAR);
        buffer_add_le64(lists, extent->offset / SECTOR_SIZE);
        buffer_add_le32(lists, extent->device);
    }
}

static void add_groups(const struct super_table *table, struct buffer *lists)
{
    for (size_t i = 0; i < table->groups.count; i++) {
        add_name(lists, table->groups.items[i].name.text);
        buffer_add_le32(lists, 0);
        buffer_add_le64(lists, table->groups.items[i].size_limit);
    }
}

static void add_device(const struct super_table *table, struct buffer *lists)
{
    buffer_add_le64(lists, SUPER_ALIGNMENT / SECTOR_SIZE); /* the first usable sector */
    buffer_add_le32(lists, SUPER_ALIGNMENT);
    buffer_add_le32(lists, 0);
    buffer_add_le64(lists, table->size);
    add_name(lists, "super");
    buffer_add_le32(lists, 0);
}

static struct buffer make_header(const struct super_table *table, struct span lists)
{
    const struct {
        size_t count;
        uint32_t entry_size;
    } descriptors[] = {
        {table->partitions.count, PARTITION_ENTRY_SIZE},
        {table->extents.count, EXTENT_ENTRY_SIZE},
        {table->groups.count, GROUP_ENTRY_SIZE},
        {1, DEVICE_ENTRY_SIZE},
    };
    struct digest digest = hash_of(HASH_SHA256, lists);
    struct buffer header = {0};
    buffer_add_le32(&header, HEADER_MAGIC);
    buffer_add_le16(&header, 10);
    buffer_add_le16(&header, 0);
    buffer_add_le32(&header, HEADER_SIZE);
    buffer_add_zeros(&header, CHECKSUM_SIZE);
    buffer_add_le32(&header, (uint32_t)lists.size);
    buffer_add(&header, span_of(digest.bytes, CHECKSUM_SIZE));
    uint32_t offset = 0;
    for (size_t i = 0; i < ARRAY_COUNT(descriptors); i++) {
        buffer_add_le32(&header, offset);
        buffer_add_le32(&header, (uint32_t)descriptors[i].count);
        buffer_add_le32(&header, descriptors[i].entry_size);
        offset += (uint32_t)descriptors[i].count * descriptors[i].entry_size;
    }
    set_own_checksum(&header, 12);
    return header;
}

bool super_write_table(const struct super_table *table, struct buffer *start, struct err *err)
{
    SCOPED_BUFFER lists = {0};
    add_partitions(table, &lists);
    add_extents(table, &lists);
    add_groups(table, &lists);
    add_device(table, &lists);
    if (HEADER_SIZE + lists.size > SLOT_SIZE)
        return err_set(err, "the table of dynamic partitions is over %u bytes", SLOT_SIZE);
    SCOPED_BUFFER geometry = make_geometry();
    SCOPED_BUFFER slot = make_header(table, buffer_span(&lists));
    buffer_add(&slot, buffer_span(&lists));
    buffer_pad(&slot, SLOT_SIZE);

    buffer_resize(start, 0);
    buffer_add_zeros(start, GEOMETRY_OFFSET);
    buffer_add(start, buffer_span(&geometry));
    buffer_add(start, buffer_span(&geometry));
    for (unsigned copy = 0; copy < 2 * SLOT_COUNT; copy++)
        buffer_add(start, buffer_span(&slot));
    return true;
}
