/* A bounds-checked cursor. Failure sticks: read on, and test `bad` before using the values. */
#ifndef OTAFORGE_BASE_READER_H
#define OTAFORGE_BASE_READER_H

#include "base/bytes.h"

struct reader {
    struct span rest;
    bool bad;
};

struct reader reader_of(struct span bytes);
/* Past the end, these give an empty span or 0. */
struct span read_bytes(struct reader *reader, uint64_t size);
uint8_t read_byte(struct reader *reader);
uint16_t read_le16(struct reader *reader);
uint32_t read_le32(struct reader *reader);
uint64_t read_le64(struct reader *reader);

#endif
