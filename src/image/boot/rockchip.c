#include "image/boot/rockchip.h"

#include <string.h>

#include "base/reader.h"

/* One bit away from CRC-32's 0x04C11DB7, so no library has it. */
#define POLYNOMIAL 0x04C10DB7U
#define TOP_BIT 0x80000000U

uint32_t rockchip_crc(struct span bytes)
{
    uint32_t table[256];
    for (uint32_t byte = 0; byte < ARRAY_COUNT(table); byte++) {
        uint32_t remainder = byte << 24;
        for (int bit = 0; bit < 8; bit++)
            remainder = (remainder << 1) ^ (remainder & TOP_BIT ? POLYNOMIAL : 0);
        table[byte] = remainder;
    }
    uint32_t crc = 0;
    for (size_t i = 0; i < bytes.size; i++)
        crc = (crc << 8) ^ table[(crc >> 24) ^ bytes.data[i]];
    return crc;
}

bool rockchip_has_tag(struct span bytes, const char *tag)
{
    return span_starts_with(bytes, span_of_text(tag));
}

void rockchip_wrap(struct span payload, const char *tag, struct buffer *out)
{
    buffer_add_text(out, tag);
    buffer_add_le32(out, (uint32_t)payload.size);
    buffer_add(out, payload);
    buffer_add_le32(out, rockchip_crc(payload));
}

bool rockchip_unwrap(struct span bytes, const char *tag, struct span *payload, struct err *err)
{
    if (!rockchip_has_tag(bytes, tag))
        return err_set(err, "it does not start with %s", tag);
    struct reader reader = reader_of(span_from(bytes, strlen(tag)));
    uint32_t size = read_le32(&reader);
    *payload = read_bytes(&reader, size);
    uint32_t stored_crc = read_le32(&reader);
    if (reader.bad)
        return err_set(err, "the %s image is cut short", tag);
    uint32_t crc = rockchip_crc(*payload);
    if (crc != stored_crc)
        return err_set(err, "the %s image is damaged: its CRC is 0x%08x, but it says 0x%08x", tag,
                       crc, stored_crc);
    return true;
}
