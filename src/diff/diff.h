/* Making patches that a stock updater applies. */
#ifndef OTAFORGE_DIFF_DIFF_H
#define OTAFORGE_DIFF_DIFF_H

#include "base/bytes.h"
#include "base/pool.h"

enum diff_format {
    /*
     * Goes by the bytes: IMGDIFF2 if the target holds deflate streams that changed, or is large
     * enough to be cut into chunks; else BSDIFF40. The patch's first bytes say which.
     */
    DIFF_AUTO,
    DIFF_BSDIFF,
    DIFF_IMGDIFF_IMAGE,
    DIFF_IMGDIFF_ZIP, /* also for slices of zips */
};

struct diff_options {
    enum diff_format format;
    struct span bonus; /* what applypatch -b will be given; DIFF_IMGDIFF_IMAGE only */
    bool no_deflate_chunks;
    struct pool *pool; /* may be NULL; the patch does not depend on it */
};

/* Replaces `patch`. It has been applied to `source` and compared with `target`. */
bool diff_make(struct span source, struct span target, const struct diff_options *options,
               struct buffer *patch, struct err *err);
/* Replaces `patch` with one that copies any source of `size` bytes. */
bool diff_make_copy(uint64_t size, struct buffer *patch, struct err *err);
/* About the most memory that diff_make needs beside its arguments, for the pool's budget. */
uint64_t diff_memory_estimate(uint64_t source_size, uint64_t target_size);

/* Whether the linked zlib deflates as devices do. If not, diff_make uses no deflate chunks. */
bool diff_zlib_is_classic(void);

#endif
