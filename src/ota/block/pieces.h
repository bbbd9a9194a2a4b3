/* Cutting a patch that is too large for the device into pieces, each with a source of its own. */
#ifndef OTAFORGE_OTA_BLOCK_PIECES_H
#define OTAFORGE_OTA_BLOCK_PIECES_H

#include "ota/block/plan.h"

struct patch_request {
    const char *name;
    const struct block_list *source;
    const struct block_list *target;
    bool is_zip;
    size_t piece_blocks; /* the most in one target */
};

/* The most blocks that one patch writes. */
size_t piece_block_limit(const struct block_rules *rules);
bool patch_request_fits(const struct patch_request *request);
/* Adds one transfer if the request fits, else one for each piece. Neither list may be empty. */
bool block_plan_add_patches(struct block_plan *plan, const struct patch_request *request,
                            const struct runtime *runtime, struct err *err);

#endif
