#include "verify/vm/gpt.h"

#include <zlib.h>

#define ENTRY_SIZE 128U
#define HEADER_SIZE 92U
#define HEADER_CHECKSUM_OFFSET 16
#define REVISION 0x10000U
#define ENTRIES_SECTOR 2U
#define MBR_ENTRY_OFFSET 446
#define MBR_TYPE_GPT 0xee

static uint32_t checksum_of(const struct buffer *bytes)
{
    return (uint32_t)crc32_z(0, bytes->data, bytes->size);
}

/* Any GUID will do but all zeros, which marks an unused entry. */
static void add_guid(struct buffer *out, uint64_t number)
{
    buffer_add_le64(out, number);
    buffer_add_le64(out, 1);
}

static struct buffer make_entries(const struct disk_range *partitions, size_t count)
{
    struct buffer entries = {0};
    for (size_t i = 0; i < count; i++) {
        add_guid(&entries, 0); /* the type */
        add_guid(&entries, i + 1);
        buffer_add_le64(&entries, partitions[i].offset / GPT_SECTOR_SIZE);
        buffer_add_le64(&entries,
                        (partitions[i].offset + partitions[i].size) / GPT_SECTOR_SIZE - 1);
        buffer_pad(&entries, ENTRY_SIZE);
    }
    buffer_add_zeros(&entries, (GPT_PARTITION_LIMIT - count) * ENTRY_SIZE);
    return entries;
}

static struct buffer make_header(const struct buffer *entries, uint64_t sectors)
{
    struct buffer header = {0};
    buffer_add_text(&header, "EFI PART");
    buffer_add_le32(&header, REVISION);
    buffer_add_le32(&header, HEADER_SIZE);
    buffer_add_le64(&header, 0);           /* the checksum, and a reserved field */
    buffer_add_le64(&header, 1);           /* its own sector */
    buffer_add_le64(&header, sectors - 1); /* that of the backup, which Linux does without */
    buffer_add_le64(&header, GPT_ROOM / GPT_SECTOR_SIZE);
    buffer_add_le64(&header, sectors - GPT_ROOM / GPT_SECTOR_SIZE);
    add_guid(&header, 0);
    buffer_add_le64(&header, ENTRIES_SECTOR);
    buffer_add_le32(&header, GPT_PARTITION_LIMIT);
    buffer_add_le32(&header, ENTRY_SIZE);
    buffer_add_le32(&header, checksum_of(entries));
    put_le32(header.data + HEADER_CHECKSUM_OFFSET, checksum_of(&header));
    buffer_pad(&header, GPT_SECTOR_SIZE);
    return header;
}

/* One old-style partition that covers the disk. */
static void add_protective_record(struct buffer *start, uint64_t sectors)
{
    buffer_add_zeros(start, GPT_SECTOR_SIZE);
    uint8_t *entry = start->data + MBR_ENTRY_OFFSET;
    entry[4] = MBR_TYPE_GPT;
    put_le32(entry + 8, 1);
    put_le32(entry + 12, (uint32_t)MIN(sectors - 1, UINT32_MAX));
    put_le16(start->data + GPT_SECTOR_SIZE - 2, 0xaa55);
}

void gpt_make(const struct disk_range *partitions, size_t count, uint64_t disk_size,
              struct buffer *start)
{
    SCOPED_BUFFER entries = make_entries(partitions, count);
    SCOPED_BUFFER header = make_header(&entries, disk_size / GPT_SECTOR_SIZE);
    buffer_resize(start, 0);
    add_protective_record(start, disk_size / GPT_SECTOR_SIZE);
    buffer_add(start, buffer_span(&header));
    buffer_add(start, buffer_span(&entries));
}
