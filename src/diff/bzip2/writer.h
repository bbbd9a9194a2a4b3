/*
 * Writing one bzip2 stream, which any libbz2 reads. libbz2's own writer is not used: it cannot
 * share a stream between threads, sorts repetitive blocks slowly, and settles for its first tables.
 */
#ifndef OTAFORGE_DIFF_BZIP2_WRITER_H
#define OTAFORGE_DIFF_BZIP2_WRITER_H

#include "base/pool.h"
#include "diff/bzip2/bits.h"

struct bzip2_block {
    struct buffer bytes; /* with runs shortened */
    uint32_t crc;        /* of the bytes as they were given */
    struct bits packed;
};

/* Empty when zeroed, but for `block_size`. */
struct bzip2_writer {
    size_t block_size; /* from 100,000 to 900,000 */
    LIST(struct bzip2_block) blocks;
    uint8_t run_byte;
    size_t run_size; /* copies of run_byte that are not in the last block yet */
};

void bzip2_writer_free(struct bzip2_writer *writer);
void bzip2_add(struct bzip2_writer *writer, struct span bytes);
/* Appends the stream to `out`. The writer is then only fit to be freed. */
void bzip2_finish(struct bzip2_writer *writer, struct pool *pool, struct buffer *out);

#endif
