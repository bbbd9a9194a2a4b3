/* Writing BSDIFF40 patches. */
#ifndef OTAFORGE_DIFF_BSDIFF_H
#define OTAFORGE_DIFF_BSDIFF_H

#include "diff/source_index.h"

/* These replace `patch`. */
void bsdiff_make(const struct source_index *index, struct span target, struct buffer *patch);
void bsdiff_make_copy(uint64_t size, struct buffer *patch);

#endif
