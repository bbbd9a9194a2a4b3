#include "image/boot/vendor_boot.h"

#include <string.h>

#define MAGIC "VNDRBOOT"
#define VERSION_OFFSET 8
#define PAGE_SIZE_OFFSET 12
#define RAMDISKS_SIZE_OFFSET 24
#define DTB_SIZE_OFFSET 2100
#define TABLE_SIZE_OFFSET 2112
#define VERSION_3_HEADER_SIZE 2112
#define VERSION_4_HEADER_SIZE 2128

bool vendor_boot_has_magic(struct span bytes)
{
    return bytes.size >= strlen(MAGIC) && memcmp(bytes.data, MAGIC, strlen(MAGIC)) == 0;
}

/* Takes the part at `*offset`, and moves that to the next page after it. */
static bool take_part(struct span bytes, uint64_t *offset, uint32_t size, uint32_t page_size,
                      struct span *part, struct err *err)
{
    if (size > 0 && *offset + size > bytes.size)
        return err_set(err, "it is truncated");
    *part = size > 0 ? span_of(bytes.data + *offset, size) : (struct span){0};
    *offset = round_up(*offset + size, page_size);
    return true;
}

bool vendor_boot_parse(struct span bytes, struct vendor_boot *image, struct err *err)
{
    if (!vendor_boot_has_magic(bytes) || bytes.size < VERSION_4_HEADER_SIZE)
        return err_set(err, "it is no vendor boot image");
    uint32_t version = get_le32(bytes.data + VERSION_OFFSET);
    uint32_t page_size = get_le32(bytes.data + PAGE_SIZE_OFFSET);
    if ((version != 3 && version != 4) || page_size == 0)
        return err_set(err, "its header has the version %u and the page size %u", version,
                       page_size);

    uint64_t offset =
        round_up(version == 3 ? VERSION_3_HEADER_SIZE : VERSION_4_HEADER_SIZE, page_size);
    uint32_t table_size = version == 3 ? 0 : get_le32(bytes.data + TABLE_SIZE_OFFSET);
    struct span table = {0};
    if (!take_part(bytes, &offset, get_le32(bytes.data + RAMDISKS_SIZE_OFFSET), page_size,
                   &image->ramdisk, err) ||
        !take_part(bytes, &offset, get_le32(bytes.data + DTB_SIZE_OFFSET), page_size, &image->dtb,
                   err) ||
        !take_part(bytes, &offset, table_size, page_size, &table, err))
        return false;
    /* The table's first entry starts with that ramdisk's size. */
    if (table.size >= sizeof(uint32_t))
        image->ramdisk.size = MIN(image->ramdisk.size, get_le32(table.data));
    return true;
}
