#include "image/fs/ext_records.h"

#include <string.h>

#define DIRECTORY_ENTRY_HEADER_SIZE 8U
#define XATTR_MAGIC 0xEA020000U
#define XATTR_BLOCK_HEADER_SIZE 32U
#define XATTR_ENTRY_HEADER_SIZE 16U
#define XATTR_INDEX_SECURITY 6

void ext_listing_add(struct ext_listing *listing, uint32_t block_size, const char *name,
                     uint32_t inode, enum node_kind kind)
{
    static const uint8_t FILE_TYPES[] = {[NODE_FILE] = 1, [NODE_DIRECTORY] = 2, [NODE_SYMLINK] = 7};
    struct span name_bytes = span_of_text(name);
    size_t size = round_up(DIRECTORY_ENTRY_HEADER_SIZE + name_bytes.size, 4);
    size_t start = listing->end;
    if (start + size > listing->blocks.size) {
        start = listing->blocks.size;
        buffer_add_zeros(&listing->blocks, block_size);
    } else {
        put_le16(listing->blocks.data + listing->last_entry + 4,
                 (uint16_t)(start - listing->last_entry));
    }
    /* The last entry of a block reaches to its end. */
    uint8_t *entry = listing->blocks.data + start;
    put_le32(entry, inode);
    put_le16(entry + 4, (uint16_t)(listing->blocks.size - start));
    entry[6] = (uint8_t)name_bytes.size;
    entry[7] = FILE_TYPES[kind];
    memcpy(entry + DIRECTORY_ENTRY_HEADER_SIZE, name_bytes.data, name_bytes.size);
    listing->last_entry = start;
    listing->end = start + size;
}

static uint32_t rotate_left(uint32_t value, unsigned bits)
{
    return value << bits | value >> (32 - bits);
}

static uint32_t hash_entry(const char *name, const uint8_t *value, size_t padded_size)
{
    uint32_t hash = 0;
    for (const char *at = name; *at; at++)
        hash = rotate_left(hash, 5) ^ (uint8_t)*at;
    for (size_t i = 0; i < padded_size; i += 4)
        hash = rotate_left(hash, 16) ^ get_le32(value + i);
    return hash;
}

static size_t entry_size(const struct xattr *xattr)
{
    return round_up(XATTR_ENTRY_HEADER_SIZE + strlen(xattr->name), 4);
}

static size_t size_needed(const struct xattrs *xattrs)
{
    size_t size = 4; /* the zeros that end the entries */
    for (size_t i = 0; i < xattrs->count; i++)
        size += entry_size(&xattrs->items[i]) + round_up(xattrs->items[i].value.size, 4);
    return size;
}

/* Entries grow up from `first_entry`, and values down from `size`. Returns the hash of all. */
static uint32_t write_entries(const struct xattrs *xattrs, uint8_t *base, size_t first_entry,
                              size_t size)
{
    uint8_t *entry = base + first_entry;
    size_t value_offset = size;
    uint32_t hash_of_all = 0;
    for (size_t i = 0; i < xattrs->count; i++) {
        const struct xattr *xattr = &xattrs->items[i];
        struct span name = span_of_text(xattr->name);
        size_t padded_size = round_up(xattr->value.size, 4);
        value_offset -= padded_size;
        memcpy(base + value_offset, xattr->value.data, xattr->value.size);
        uint32_t hash = hash_entry(xattr->name, base + value_offset, padded_size);
        entry[0] = (uint8_t)name.size;
        entry[1] = XATTR_INDEX_SECURITY;
        put_le16(entry + 2, (uint16_t)value_offset);
        put_le32(entry + 8, (uint32_t)xattr->value.size);
        put_le32(entry + 12, hash);
        memcpy(entry + XATTR_ENTRY_HEADER_SIZE, name.data, name.size);
        entry += entry_size(xattr);
        hash_of_all = rotate_left(hash_of_all, 16) ^ hash;
    }
    return hash_of_all;
}

bool ext_xattrs_in_inode(const struct xattrs *xattrs, uint8_t *space, size_t size)
{
    if (4 + size_needed(xattrs) > size)
        return false;
    put_le32(space, XATTR_MAGIC);
    write_entries(xattrs, space + 4, 0, size - 4);
    return true;
}

bool ext_xattrs_in_block(const struct xattrs *xattrs, uint8_t *block, size_t size)
{
    if (XATTR_BLOCK_HEADER_SIZE + size_needed(xattrs) > size)
        return false;
    put_le32(block, XATTR_MAGIC);
    put_le32(block + 8, 1); /* blocks */
    put_le32(block + 12, write_entries(xattrs, block, XATTR_BLOCK_HEADER_SIZE, size));
    return true;
}

void ext_xattr_block_set_users(uint8_t *block, uint32_t users)
{
    put_le32(block + 4, users);
}
