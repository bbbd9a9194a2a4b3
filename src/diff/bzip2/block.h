/* One block of a bzip2 stream: its bytes sorted by context, then named by how recent each is. */
#ifndef OTAFORGE_DIFF_BZIP2_BLOCK_H
#define OTAFORGE_DIFF_BZIP2_BLOCK_H

#include "diff/bzip2/bits.h"

/* `bytes` is not empty, and its runs are already shortened. */
void bzip2_block_write(struct span bytes, uint32_t crc, struct bits *out);

#endif
