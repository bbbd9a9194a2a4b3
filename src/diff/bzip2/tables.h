/* Coding a block's symbols: each group of 50 takes one of two to six Huffman tables. */
#ifndef OTAFORGE_DIFF_BZIP2_TABLES_H
#define OTAFORGE_DIFF_BZIP2_TABLES_H

#include "diff/bzip2/bits.h"

/* Writes the choice of tables, the tables, and the symbols, which are all below `alphabet`. */
void bzip2_symbols_write(const uint16_t *symbols, size_t count, unsigned alphabet,
                         struct bits *out);

#endif
