/* Bare deflate streams that no device has to reproduce. */
#ifndef OTAFORGE_ARCHIVE_DEFLATE_H
#define OTAFORGE_ARCHIVE_DEFLATE_H

#include "base/bytes.h"

uint32_t crc32_of(uint32_t so_far, struct span bytes);

/* Replaces `packed` with one whole stream. */
void deflate_whole(struct span plain, struct buffer *packed);
/* The same, but left open: another stream can follow it, and the two read as one. */
void deflate_open_ended(struct span plain, struct buffer *packed);
/* False unless `packed` is a stream of exactly `size` bytes. */
bool inflate_exactly(struct span packed, uint8_t *plain, size_t size);

#endif
