#include "archive/deflate.h"

#include <libdeflate.h>
#include <zlib.h>

/* On a ROM, level 6 takes a tenth longer to save a thousandth. */
#define DEFLATE_LEVEL 5

/* What zlib's data_type tells after inflate(Z_BLOCK). */
#define UNUSED_BITS_MASK 7
#define IN_LAST_BLOCK 64
#define AT_BLOCK_END 128

uint32_t crc32_of(uint32_t so_far, struct span bytes)
{
    return bytes.size > 0 ? libdeflate_crc32(so_far, bytes.data, bytes.size) : so_far;
}

void deflate_whole(struct span plain, struct buffer *packed)
{
    struct libdeflate_compressor *compressor =
        mem_checked(libdeflate_alloc_compressor(DEFLATE_LEVEL));
    size_t bound = libdeflate_deflate_compress_bound(compressor, plain.size);
    uint8_t *out = buffer_resize(packed, bound);
    buffer_resize(packed,
                  libdeflate_deflate_compress(compressor, plain.data, plain.size, out, bound));
    libdeflate_free_compressor(compressor);
}

/* Finds the bit at which the last block starts, and the bit after its end. */
static void locate_last_block(struct span packed, uint64_t *start, uint64_t *end)
{
    uint8_t discarded[64 * KIB];
    z_stream stream = {.next_in = (uint8_t *)packed.data, .avail_in = (uInt)packed.size};
    if (inflateInit2(&stream, -MAX_WBITS) != Z_OK)
        mem_checked(NULL);
    *start = 0;
    for (;;) {
        stream.next_out = discarded;
        stream.avail_out = sizeof discarded;
        if (inflate(&stream, Z_BLOCK) != Z_OK)
            mem_checked(NULL); /* the stream is our own, so nothing else can fail */
        if (!(stream.data_type & AT_BLOCK_END))
            continue;
        *end = 8 * (uint64_t)stream.total_in - (uint64_t)(stream.data_type & UNUSED_BITS_MASK);
        if (stream.data_type & IN_LAST_BLOCK)
            break;
        *start = *end;
    }
    inflateEnd(&stream);
}

void deflate_open_ended(struct span plain, struct buffer *packed)
{
    deflate_whole(plain, packed);
    uint64_t start = 0;
    uint64_t end = 0;
    locate_last_block(buffer_span(packed), &start, &end);

    /* Clear the "last block" bit, then reach a byte boundary through an empty stored block. */
    packed->data[start / 8] &= (uint8_t) ~(1U << (start % 8));
    if (end % 8 != 0)
        packed->data[end / 8] &= (uint8_t)((1U << (end % 8)) - 1);
    const unsigned stored_header_bits = 3;
    buffer_add_zeros(packed, round_up(end + stored_header_bits, 8) / 8 - packed->size);
    buffer_add_le16(packed, 0);
    buffer_add_le16(packed, 0xFFFF);
}

bool inflate_exactly(struct span packed, uint8_t *plain, size_t size)
{
    struct libdeflate_decompressor *decompressor = mem_checked(libdeflate_alloc_decompressor());
    enum libdeflate_result result =
        libdeflate_deflate_decompress(decompressor, packed.data, packed.size, plain, size, NULL);
    libdeflate_free_decompressor(decompressor);
    return result == LIBDEFLATE_SUCCESS;
}
