/* The frame is its magic, then a length and one block for each 8 MiB. It has no end or checksum. */
#include "image/boot/lz4_legacy.h"

#include <inttypes.h>
#include <lz4hc.h>

#include "base/reader.h"

#define MAGIC "\x02\x21\x4c\x18"
#define BLOCK_SIZE (8 << 20)
#define ANDROID_LEVEL 12
#define LENGTH_SIZE sizeof(uint32_t)

bool lz4_legacy_has_magic(struct span bytes)
{
    return span_starts_with(bytes, span_of_text(MAGIC));
}

void lz4_legacy_pack(struct span plain, struct buffer *packed)
{
    buffer_resize(packed, 0);
    buffer_add_text(packed, MAGIC);
    for (size_t offset = 0; offset < plain.size; offset += BLOCK_SIZE) {
        struct span block = span_slice(plain, offset, BLOCK_SIZE);
        int room = LZ4_compressBound((int)block.size);
        uint8_t *out = buffer_extend(packed, LENGTH_SIZE + (size_t)room);
        int size = LZ4_compress_HC((const char *)block.data, (char *)out + LENGTH_SIZE,
                                   (int)block.size, room, ANDROID_LEVEL);
        if (size <= 0)
            mem_checked(NULL); /* with that much room, only memory can be lacking */
        put_le32(out, (uint32_t)size);
        buffer_resize(packed, packed->size - (size_t)(room - size));
    }
}

static bool unpack_block(struct span block, struct buffer *plain, struct err *err)
{
    size_t start = plain->size;
    char *out = (char *)buffer_extend(plain, BLOCK_SIZE);
    int size = LZ4_decompress_safe((const char *)block.data, out, (int)block.size, BLOCK_SIZE);
    buffer_resize(plain, start + (size_t)MAX(size, 0));
    return size >= 0 || err_set(err, "the LZ4 data is damaged");
}

bool lz4_legacy_unpack(struct span packed, uint64_t limit, struct buffer *plain, struct err *err)
{
    if (!lz4_legacy_has_magic(packed))
        return err_set(err, "not LZ4 data");
    buffer_resize(plain, 0);
    struct reader reader = reader_of(packed);
    /* Linux's own build appends the unpacked size, so a last number alone is no block. */
    while (reader.rest.size > LENGTH_SIZE) {
        bool starts_frame = lz4_legacy_has_magic(reader.rest);
        uint32_t length = read_le32(&reader);
        if (starts_frame)
            continue;
        if (length == 0)
            break;
        if (length > LZ4_COMPRESSBOUND(BLOCK_SIZE))
            return err_set(err, "the LZ4 data is damaged");
        struct span block = read_bytes(&reader, length);
        if (reader.bad)
            return err_set(err, "the LZ4 data is cut short");
        if (!unpack_block(block, plain, err))
            return false;
        if (plain->size > limit)
            return err_set(err, "it unpacks to more than %" PRIu64 " bytes", limit);
    }
    return true;
}
