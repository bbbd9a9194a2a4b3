/* One Huffman table of a bzip2 block. Every symbol of the alphabet has a code, used or not. */
#ifndef OTAFORGE_DIFF_BZIP2_HUFFMAN_H
#define OTAFORGE_DIFF_BZIP2_HUFFMAN_H

#include "diff/bzip2/bits.h"

#define ALPHABET_LIMIT 258U
#define LONGEST_CODE 17U /* as libbz2 writes them */

struct huffman {
    unsigned alphabet; /* at least 2 */
    uint32_t counts[ALPHABET_LIMIT];
    uint8_t lengths[ALPHABET_LIMIT];
};

/* Sets the lengths from the counts. */
void huffman_fit(struct huffman *table);
/* Slower, and also weighs what the table itself takes to write. */
void huffman_fit_well(struct huffman *table);
/* For the table and the symbols counted in it. */
uint64_t huffman_total_bits(const struct huffman *table);
void huffman_write(const struct huffman *table, struct bits *out);
void huffman_codes(const struct huffman *table, uint32_t codes[ALPHABET_LIMIT]);

#endif
