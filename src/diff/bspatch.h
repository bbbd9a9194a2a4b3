/* Applying one BSDIFF40 patch. Bytes may follow it, as they do inside an IMGDIFF2 patch. */
#ifndef OTAFORGE_DIFF_BSPATCH_H
#define OTAFORGE_DIFF_BSPATCH_H

#include "base/bytes.h"

struct bsdiff_patch {
    struct span control;
    struct span diff;
    struct span extra;
    uint64_t target_size;
};

bool bspatch_parse(struct span bytes, struct bsdiff_patch *patch, struct err *err);
/* `target` has room for patch->target_size bytes. See patch_options for `checks_streams`. */
bool bspatch_apply(struct span source, const struct bsdiff_patch *patch, bool checks_streams,
                   uint8_t *target, struct err *err);

#endif
