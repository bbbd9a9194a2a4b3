#include "diff/bzip2/bits.h"

void bits_flush(struct bits *bits)
{
    uint8_t *out = buffer_extend(&bits->bytes, bits->pending_count / 8);
    while (bits->pending_count >= 8) {
        bits->pending_count -= 8;
        *out++ = (uint8_t)(bits->pending >> bits->pending_count);
    }
}

void bits_append(struct bits *bits, const struct bits *more)
{
    for (size_t i = 0; i < more->bytes.size; i++)
        bits_put(bits, more->bytes.data[i], 8);
    for (unsigned left = more->pending_count; left > 0; left--)
        bits_put(bits, more->pending >> (left - 1) & 1, 1);
}
