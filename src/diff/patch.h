/* Applying BSDIFF40 and IMGDIFF2 patches, no more leniently than a device. */
#ifndef OTAFORGE_DIFF_PATCH_H
#define OTAFORGE_DIFF_PATCH_H

#include "base/bytes.h"
#include "base/pool.h"

struct patch_options {
    struct span bonus;
    uint64_t size_limit; /* refuse a larger target; 0 means FILE_SIZE_LIMIT */
    /* The updaters of 4.0 to 6.0 fail on a deflate chunk whose source is empty. */
    bool refuse_empty_deflate_source;
    /*
     * Reads each bzip2 stream to its checksum. Set it unless the result is compared with something:
     * a device stops at the last byte that it needs, and relies on the target's SHA-1.
     */
    bool checks_streams;
    struct pool *pool; /* may be NULL */
};

/* Replaces `target`. The patch may be anyone's: every length in it is checked. */
bool patch_apply(struct span source, struct span patch, const struct patch_options *options,
                 struct buffer *target, struct err *err);

struct patch_description {
    const char *kind; /* "BSDIFF40" or "IMGDIFF2" */
    /* All 0 for BSDIFF40. */
    size_t normal_chunks;
    size_t deflate_chunks;
    size_t raw_chunks;
    /* Deflate chunks count as inflated: a patch does not say what they shrink to. */
    uint64_t target_size;
    /* The RAM that a device needs beside the source file: the patch and its largest chunk. */
    uint64_t device_memory;
};

bool patch_is_known(struct span bytes);
bool patch_describe(struct span patch, struct patch_description *description, struct err *err);
/* Whether applying it depends on how zlib deflates. False for a damaged patch. */
bool patch_has_deflate_chunks(struct span patch);

#endif
