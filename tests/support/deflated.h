/* Files with streams that zlib deflated, and edits of bytes, for the tests of patches. */
#ifndef OTAFORGE_TESTS_SUPPORT_DEFLATED_H
#define OTAFORGE_TESTS_SUPPORT_DEFLATED_H

#include "tests/support/unit.h"

/* As a level: the entry is stored, not deflated. */
#define LEVEL_STORED (-2)

struct zip_sample {
    const char *name;
    struct span bytes;
    int level;
    bool has_descriptor;
};

/* These append to `out`. */
void add_deflated(struct buffer *out, struct span plain, int level);
void add_gzip(struct buffer *out, struct span plain, int level);
/* `out` is empty. */
void add_zip(struct buffer *out, const struct zip_sample *entries, size_t count);
/* Appends `bytes` with `count` small insertions, deletions, changes and moves. */
void rng_add_edited(struct rng *rng, struct buffer *out, struct span bytes, size_t count);

#endif
