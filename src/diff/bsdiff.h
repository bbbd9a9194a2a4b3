/* Writing BSDIFF40 patches. */
#ifndef OTAFORGE_DIFF_BSDIFF_H
#define OTAFORGE_DIFF_BSDIFF_H

#include "base/bytes.h"
#include "base/pool.h"
#include "diff/match/matches.h"

/* These replace `patch`. */
void bsdiff_make(struct span source, struct span target, struct pool *pool, struct buffer *patch);
void bsdiff_write(struct span source, struct span target, const struct matches *matches,
                  struct pool *pool, struct buffer *patch);
void bsdiff_write_copy(uint64_t size, struct buffer *patch);

#endif
