#include "image/container/super.h"

#include <inttypes.h>

#include "base/reader.h"
#include "base/str.h"
#include "image/container/super_format.h"
#include "image/sparse.h"

#define SLOT_SIZE_LIMIT (4 * MIB)
#define ENTRY_LIMIT 4096U

struct geometry {
    uint32_t slot_size;
    uint32_t slot_count;
};

/* One of the four lists in a table. */
struct entries {
    struct reader reader;
    uint32_t count;
};

void super_table_free(struct super_table *table)
{
    free(table->partitions.items);
    free(table->extents.items);
    free(table->groups.items);
    *table = (struct super_table){0};
}

static bool has_geometry_at(const struct content *raw, uint64_t offset)
{
    uint8_t magic[4];
    struct err too_short;
    return content_read(raw, offset, magic, sizeof magic, &too_short) &&
           get_le32(magic) == GEOMETRY_MAGIC;
}

bool super_has_magic(const struct content *raw)
{
    return has_geometry_at(raw, 0) || has_geometry_at(raw, GEOMETRY_OFFSET) ||
           has_geometry_at(raw, GEOMETRY_OFFSET + GEOMETRY_ROOM);
}

static bool has_checksum(struct span bytes, const uint8_t *checksum)
{
    struct digest digest = hash_of(HASH_SHA256, bytes);
    return memcmp(digest.bytes, checksum, CHECKSUM_SIZE) == 0;
}

/* For a structure that holds its own checksum, which was taken with that field zero. */
static bool has_own_checksum(uint8_t *bytes, size_t size, size_t checksum_offset)
{
    uint8_t checksum[CHECKSUM_SIZE];
    memcpy(checksum, bytes + checksum_offset, sizeof checksum);
    memset(bytes + checksum_offset, 0, sizeof checksum);
    return has_checksum(span_of(bytes, size), checksum);
}

static bool read_geometry(const struct content *raw, uint64_t offset, struct geometry *geometry,
                          struct err *err)
{
    uint8_t bytes[GEOMETRY_SIZE];
    if (!content_read(raw, offset, bytes, sizeof bytes, err))
        return false;
    if (get_le32(bytes) != GEOMETRY_MAGIC)
        return err_set(err, "it has no table of dynamic partitions");
    if (get_le32(bytes + 4) != GEOMETRY_SIZE || !has_own_checksum(bytes, sizeof bytes, 8))
        return err_set(err, "its geometry does not match its checksum");
    *geometry = (struct geometry){get_le32(bytes + 40), get_le32(bytes + 44)};
    if (geometry->slot_count == 0 || geometry->slot_size < LONG_HEADER_SIZE ||
        geometry->slot_size > SLOT_SIZE_LIMIT || geometry->slot_size % SECTOR_SIZE != 0)
        return err_set(err, "its geometry has %" PRIu32 " slots of %" PRIu32 " bytes",
                       geometry->slot_count, geometry->slot_size);
    return true;
}

static bool find_entries(struct span tables, const uint8_t *descriptor, uint32_t entry_size,
                         struct entries *entries)
{
    uint64_t size = (uint64_t)get_le32(descriptor + 4) * entry_size;
    entries->count = get_le32(descriptor + 4);
    entries->reader = reader_of(span_slice(tables, get_le32(descriptor), size));
    return get_le32(descriptor + 8) == entry_size && entries->count <= ENTRY_LIMIT &&
           entries->reader.rest.size == size;
}

static struct super_name read_name(struct reader *reader)
{
    struct super_name name = {0};
    struct span bytes = read_bytes(reader, SUPER_NAME_SIZE);
    if (bytes.size > 0)
        memcpy(name.text, bytes.data, bytes.size);
    return name;
}

static bool read_devices(struct super_table *table, struct entries devices, struct err *err)
{
    table->device_count = devices.count;
    for (uint32_t i = 0; i < devices.count; i++) {
        read_bytes(&devices.reader, 16); /* the first usable sector, and the alignment */
        uint64_t size = read_le64(&devices.reader);
        read_bytes(&devices.reader, SUPER_NAME_SIZE + 4);
        if (size > SPARSE_SIZE_LIMIT)
            return err_set(err, "a block device is larger than the limit of 1 TiB");
        table->size += size;
    }
    return devices.count > 0 || err_set(err, "it names no block device");
}

static void read_groups(struct super_table *table, struct entries groups)
{
    for (uint32_t i = 0; i < groups.count; i++) {
        struct super_group group = {.name = read_name(&groups.reader)};
        read_le32(&groups.reader);
        group.size_limit = read_le64(&groups.reader);
        LIST_PUSH(&table->groups, group);
    }
}

static bool read_extents(struct super_table *table, struct entries extents, struct err *err)
{
    uint64_t sector_limit = table->size / SECTOR_SIZE;
    for (uint32_t i = 0; i < extents.count; i++) {
        uint64_t sectors = read_le64(&extents.reader);
        uint32_t type = read_le32(&extents.reader);
        uint64_t first_sector = read_le64(&extents.reader);
        uint32_t device = read_le32(&extents.reader);
        if (type != EXTENT_LINEAR && type != EXTENT_ZEROS)
            return err_set(err, "extent %" PRIu32 " has the unknown type %" PRIu32, i, type);
        if (device >= table->device_count || sectors > sector_limit ||
            first_sector > sector_limit - sectors)
            return err_set(err, "extent %" PRIu32 " lies outside the block devices", i);
        LIST_PUSH(&table->extents,
                  (struct super_extent){first_sector * SECTOR_SIZE, sectors * SECTOR_SIZE, device,
                                        type == EXTENT_ZEROS});
    }
    return true;
}

static bool extents_overlap(const struct super_extent *a, const struct super_extent *b)
{
    return !a->is_zeros && !b->is_zeros && a->device == b->device &&
           MAX(a->offset, b->offset) < MIN(a->offset + a->size, b->offset + b->size);
}

static bool check_no_overlap(const struct super_table *table, struct err *err)
{
    for (size_t i = 0; i < table->extents.count; i++) {
        for (size_t j = 0; j < i; j++) {
            if (extents_overlap(&table->extents.items[i], &table->extents.items[j]))
                return err_set(err, "extents %zu and %zu overlap", j, i);
        }
    }
    return true;
}

static bool add_partition(struct super_table *table, struct reader *reader, struct err *err)
{
    struct super_partition partition = {.name = read_name(reader)};
    uint32_t attributes = read_le32(reader);
    partition.is_disabled = attributes & PARTITION_DISABLED;
    partition.takes_slot_suffix = attributes & PARTITION_SLOT_SUFFIXED;
    partition.first_extent = read_le32(reader);
    partition.extent_count = read_le32(reader);
    partition.group = read_le32(reader);
    if (partition.group >= table->groups.count ||
        (uint64_t)partition.first_extent + partition.extent_count > table->extents.count)
        return err_set(err, "partition %zu has a group or an extent that does not exist",
                       table->partitions.count);
    for (uint32_t i = 0; i < partition.extent_count; i++) {
        partition.size += table->extents.items[partition.first_extent + i].size;
        if (partition.size > SPARSE_SIZE_LIMIT)
            return err_set(err, "a partition is larger than the limit of 1 TiB");
    }
    LIST_PUSH(&table->partitions, partition);
    return true;
}

static bool read_lists(struct super_table *table, const uint8_t *header, struct span tables,
                       struct err *err)
{
    struct entries partitions;
    struct entries extents;
    struct entries groups;
    struct entries devices;
    if (!find_entries(tables, header + 80, PARTITION_ENTRY_SIZE, &partitions) ||
        !find_entries(tables, header + 92, EXTENT_ENTRY_SIZE, &extents) ||
        !find_entries(tables, header + 104, GROUP_ENTRY_SIZE, &groups) ||
        !find_entries(tables, header + 116, DEVICE_ENTRY_SIZE, &devices))
        return err_set(err, "a list does not fit into it, or has over %u entries", ENTRY_LIMIT);
    read_groups(table, groups);
    if (!read_devices(table, devices, err) || !read_extents(table, extents, err) ||
        !check_no_overlap(table, err))
        return false;
    for (uint32_t i = 0; i < partitions.count; i++) {
        if (!add_partition(table, &partitions.reader, err))
            return false;
    }
    return true;
}

static bool read_slot(struct super_table *table, const struct content *raw, uint64_t offset,
                      uint32_t slot_size, struct err *err)
{
    uint8_t header[LONG_HEADER_SIZE];
    super_table_free(table);
    if (!content_read(raw, offset, header, HEADER_SIZE, err))
        return false;
    if (get_le32(header) != HEADER_MAGIC)
        return err_set(err, "it has the wrong magic");
    unsigned major = get_le16(header + 4);
    unsigned minor = get_le16(header + 6);
    if (major != 10 || minor > 2)
        return err_set(err, "it has version %u.%u, and only 10.0 to 10.2 are known", major, minor);
    uint32_t header_size = minor < 2 ? HEADER_SIZE : LONG_HEADER_SIZE;
    if (!content_read(raw, offset, header, header_size, err))
        return false;
    if (get_le32(header + 8) != header_size || !has_own_checksum(header, header_size, 12))
        return err_set(err, "its header does not match its checksum");

    SCOPED_BUFFER tables = {0};
    uint32_t size = get_le32(header + 44);
    if (size > slot_size - header_size)
        return err_set(err, "it is larger than its slot");
    if (!content_read(raw, offset + header_size, buffer_resize(&tables, size), size, err))
        return false;
    if (!has_checksum(buffer_span(&tables), header + 48))
        return err_set(err, "its lists do not match their checksum");
    return read_lists(table, header, buffer_span(&tables), err);
}

bool super_read_table(struct super_table *table, const struct content *raw, struct err *err)
{
    struct geometry geometry = {0};
    struct err of_backup;
    if (has_geometry_at(raw, 0))
        return read_geometry(raw, 0, &geometry, err) &&
               (read_slot(table, raw, GEOMETRY_ROOM, geometry.slot_size, err) ||
                err_wrap(err, "its table of partitions"));
    if (!read_geometry(raw, GEOMETRY_OFFSET, &geometry, err) &&
        !read_geometry(raw, GEOMETRY_OFFSET + GEOMETRY_ROOM, &geometry, &of_backup))
        return false;
    uint64_t backup = TABLES_OFFSET + (uint64_t)geometry.slot_count * geometry.slot_size;
    return read_slot(table, raw, TABLES_OFFSET, geometry.slot_size, err) ||
           read_slot(table, raw, backup, geometry.slot_size, &of_backup) ||
           err_wrap(err, "its table of partitions");
}

bool super_open_partition(const struct super_table *table, const struct super_partition *partition,
                          const struct virtual_file *super, struct virtual_file *image,
                          struct err *err)
{
    for (uint32_t i = 0; i < partition->extent_count; i++) {
        const struct super_extent *extent = &table->extents.items[partition->first_extent + i];
        if (extent->is_zeros) {
            virtual_file_add_zeros(image, image->size, extent->size);
            continue;
        }
        if (extent->device != 0)
            return err_set(err,
                           "a part of it lies on another block device, whose image otaforge does "
                           "not read; give the partitions' own images");
        if (extent->offset + extent->size > super->size)
            return err_set(err, "it ends after the image does, which may be truncated");
        virtual_file_append_part(image, super, extent->offset, extent->size);
    }
    return true;
}
