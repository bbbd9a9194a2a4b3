/* Writing IMGDIFF2 patches. */
#ifndef OTAFORGE_DIFF_IMGDIFF_H
#define OTAFORGE_DIFF_IMGDIFF_H

#include "diff/diff.h"
#include "diff/streams.h"

struct diff_side {
    struct span bytes;
    struct streams streams;
};

/* Replaces `patch`. */
void imgdiff_make(const struct diff_side *source, const struct diff_side *target,
                  const struct diff_options *options, struct buffer *patch);

#endif
