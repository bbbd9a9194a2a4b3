#include "diff/bzip2/block.h"

#include <divsufsort.h>

#include "diff/bzip2/tables.h"
#include "diff/words.h"

#define BLOCK_MAGIC_HIGH 0x314159U
#define BLOCK_MAGIC_LOW 0x265359U
/* Up to this size qsort is done before divsufsort has cleared its buckets. */
#define TINY_BLOCK 1024U

/* Where the rotation that sorts first starts. `twice` is the block, and the block again. */
static size_t least_rotation(const uint8_t *twice, size_t size)
{
    size_t first = 0;
    size_t second = 1;
    while (first < size && second < size) {
        size_t same = common_prefix(twice + first, twice + second, size);
        if (same == size)
            break;
        if (twice[first + same] > twice[second + same])
            first += same + 1;
        else
            second += same + 1;
        if (first == second)
            second++;
    }
    return MIN(first, second);
}

static int compare_rotations(const void *a, const void *b, void *context)
{
    const struct span *text = context;
    saidx_t first = *(const saidx_t *)a;
    saidx_t second = *(const saidx_t *)b;
    int order =
        memcmp(text->data + first, text->data + second, text->size - (size_t)MAX(first, second));
    return order != 0 ? order : second - first;
}

/*
 * The Burrows-Wheeler transform; returns the row of the block itself. bzip2 sorts rotations, not
 * suffixes, but the two orders agree for a text that starts at its least rotation.
 */
static size_t transform(struct span bytes, uint8_t *last_column)
{
    size_t size = bytes.size;
    SCOPED_BUFFER twice = {0};
    buffer_add(&twice, bytes);
    buffer_add(&twice, bytes);
    size_t start = least_rotation(twice.data, size);
    struct span text = span_of(twice.data + start, size);

    SCOPED_FREE saidx_t *order = mem_resize(NULL, size, sizeof *order);
    if (size <= TINY_BLOCK) {
        for (size_t i = 0; i < size; i++)
            order[i] = (saidx_t)i;
        qsort_r(order, size, sizeof *order, compare_rotations, &text);
    } else if (divsufsort(text.data, order, (saidx_t)size) != 0) {
        mem_checked(NULL);
    }

    size_t origin = (size - start) % size;
    size_t origin_row = 0;
    for (size_t row = 0; row < size; row++) {
        size_t at = (size_t)order[row];
        if (at == origin)
            origin_row = row;
        last_column[row] = text.data[(at > 0 ? at : size) - 1];
    }
    return origin_row;
}

/* Writes which bytes occur, lists them in `used`, and returns their number. */
static unsigned write_used_bytes(struct span bytes, uint8_t used[256], struct bits *out)
{
    bool occurs[256] = {0};
    for (size_t i = 0; i < bytes.size; i++)
        occurs[bytes.data[i]] = true;
    uint16_t rows[16] = {0};
    unsigned count = 0;
    for (unsigned byte = 0; byte < 256; byte++) {
        if (occurs[byte]) {
            rows[byte / 16] |= 0x8000U >> byte % 16;
            used[count++] = (uint8_t)byte;
        }
    }
    for (size_t i = 0; i < ARRAY_COUNT(rows); i++)
        bits_put(out, rows[i] != 0, 1);
    for (size_t i = 0; i < ARRAY_COUNT(rows); i++) {
        if (rows[i] != 0)
            bits_put(out, rows[i], 16);
    }
    return count;
}

/* Symbols 0 and 1 are the digits 1 and 2 of the run's size in base two, lowest first. */
static uint16_t *put_repeats(uint16_t *out, size_t count)
{
    for (; count > 0; count = (count - 1) / 2)
        *out++ = (count - 1) % 2;
    return out;
}

/* Moves `byte` to the front, and returns where it was. */
static unsigned move_to_front(uint8_t recent[256], uint8_t byte)
{
    uint64_t carried = byte;
    for (unsigned at = 0;; at += WORD_SIZE) {
        uint64_t word = word_at(recent + at);
        uint64_t moved = word << 8 | carried;
        uint64_t hits = nonzero_bytes(word ^ EACH_BYTE(byte)) ^ EACH_BYTE(1);
        if (hits != 0) {
            unsigned bit = (unsigned)__builtin_ctzll(hits);
            uint64_t untouched = ~UINT64_C(0xFF) << bit;
            put_word(recent + at, (word & untouched) | (moved & ~untouched));
            return at + bit / 8;
        }
        put_word(recent + at, moved);
        carried = word >> 56;
    }
}

static size_t rank_bytes(struct span column, uint8_t recent[256], uint16_t *symbols)
{
    uint16_t *out = symbols;
    size_t repeats = 0;
    for (size_t i = 0; i < column.size; i++) {
        if (column.data[i] == recent[0]) {
            repeats++;
            continue;
        }
        out = put_repeats(out, repeats);
        repeats = 0;
        *out++ = (uint16_t)(move_to_front(recent, column.data[i]) + 1);
    }
    return (size_t)(put_repeats(out, repeats) - symbols);
}

void bzip2_block_write(struct span bytes, uint32_t crc, struct bits *out)
{
    SCOPED_FREE uint8_t *column = mem_resize(NULL, bytes.size, 1);
    size_t origin_row = transform(bytes, column);
    bits_put(out, BLOCK_MAGIC_HIGH, 24);
    bits_put(out, BLOCK_MAGIC_LOW, 24);
    bits_put(out, crc, 32);
    bits_put(out, 0, 1); /* not randomised */
    bits_put(out, (uint32_t)origin_row, 24);

    uint8_t recent[256] = {0};
    unsigned end_symbol = write_used_bytes(bytes, recent, out) + 1;
    SCOPED_FREE uint16_t *symbols = mem_resize(NULL, bytes.size + 1, sizeof *symbols);
    size_t count = rank_bytes(span_of(column, bytes.size), recent, symbols);
    symbols[count++] = (uint16_t)end_symbol;
    bzip2_symbols_write(symbols, count, end_symbol + 1, out);
}
