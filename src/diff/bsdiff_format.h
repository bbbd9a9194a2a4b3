/* BSDIFF40: a header, then the control, diff and extra blocks, each one bzip2 stream. */
#ifndef OTAFORGE_DIFF_BSDIFF_FORMAT_H
#define OTAFORGE_DIFF_BSDIFF_FORMAT_H

#include "base/bytes.h"

#define BSDIFF_MAGIC "BSDIFF40"
#define BSDIFF_HEADER_SIZE 32U
/* Three numbers: bytes to add to the source, bytes to insert, and how far to seek. */
#define BSDIFF_CONTROL_SIZE 24U

/* Bytes are added and subtracted this many at a time, which compilers make one instruction. */
#define BSDIFF_LANES 16U

#define BSDIFF_SIGN_BIT ((uint64_t)1 << 63)

static inline int64_t bsdiff_get_number(const uint8_t *at)
{
    uint64_t bits = get_le64(at);
    int64_t magnitude = (int64_t)(bits & ~BSDIFF_SIGN_BIT);
    return bits & BSDIFF_SIGN_BIT ? -magnitude : magnitude;
}

static inline void bsdiff_put_number(uint8_t *at, int64_t number)
{
    put_le64(at, number < 0 ? (uint64_t)-number | BSDIFF_SIGN_BIT : (uint64_t)number);
}

#endif
