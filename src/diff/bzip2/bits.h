/* Bits written from the top of each byte down, as bzip2 has them. */
#ifndef OTAFORGE_DIFF_BZIP2_BITS_H
#define OTAFORGE_DIFF_BZIP2_BITS_H

#include "base/bytes.h"

/* Empty when zeroed. Release it with buffer_free(&bits.bytes). */
struct bits {
    struct buffer bytes;
    uint64_t pending; /* its low `pending_count` bits follow `bytes` */
    unsigned pending_count;
};

/* Moves all whole bytes from `pending` to `bytes`. */
void bits_flush(struct bits *bits);
void bits_append(struct bits *bits, const struct bits *more);

/* `count` is at most 32. */
static inline void bits_put(struct bits *bits, uint32_t value, unsigned count)
{
    if (bits->pending_count + count > 64)
        bits_flush(bits);
    bits->pending = bits->pending << count | value;
    bits->pending_count += count;
}

#endif
