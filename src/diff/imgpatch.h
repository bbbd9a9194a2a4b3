/* Applying one chunk of an IMGDIFF2 patch. */
#ifndef OTAFORGE_DIFF_IMGPATCH_H
#define OTAFORGE_DIFF_IMGPATCH_H

#include "diff/imgdiff_format.h"
#include "diff/patch.h"

/* What the chunk gives before any deflating. */
bool chunk_plain_size(const struct chunk *chunk, uint64_t *size, struct err *err);
/* Replaces `plain` with those bytes. `index` is the chunk's place in the patch. */
bool chunk_rebuild(struct span source, const struct chunk *chunk, size_t index,
                   const struct patch_options *options, struct buffer *plain, struct err *err);

#endif
