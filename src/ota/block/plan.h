/* The update of one partition as data, and the passes that fill it in. */
#ifndef OTAFORGE_OTA_BLOCK_PLAN_H
#define OTAFORGE_OTA_BLOCK_PLAN_H

#include "ota/block/image_pair.h"

#define NO_STEP UINT32_MAX

/* What the device can do, and how much room it has. */
struct block_rules {
    unsigned version;      /* of the transfer list, 1 to 4 */
    uint64_t stash_blocks; /* the most that may be stashed at a time */
    /* The updater may have every stash on disk at once, whatever the list frees. */
    bool stashes_pile_up;
    bool deflate_chunks;
    bool brotli;
};

/* From version 3 on, commands carry hashes, and the updater resumes after a power cut. */
static inline bool rules_resume(const struct block_rules *rules)
{
    return rules->version >= 3;
}

enum transfer_kind {
    TRANSFER_MOVE,
    TRANSFER_BSDIFF,
    TRANSFER_IMGDIFF,
};

/* Blocks of a transfer's source that come from a stash. */
struct stash_use {
    size_t stash;
    struct block_list positions; /* in the source, ascending */
};

/* One step that reads old blocks and writes new ones. No block is the target of two. */
struct transfer {
    enum transfer_kind kind; /* a patch is TRANSFER_BSDIFF until it is made */
    const char *name;        /* for messages */
    bool is_zip_piece;
    struct block_list source;
    struct block_list target;
    /* Blocks that left `target`, and travel whole after the last step. Both lists above may be
     * empty. */
    struct block_list sent_whole;
    LIST(struct stash_use) stash_uses;
    bool overlaps; /* it reads from the partition blocks that it writes */
    uint64_t patch_offset;
    uint64_t patch_size;
    struct hex_digest source_sha1;
    struct hex_digest target_sha1;
};

/* Old blocks that are saved because they are overwritten before they are read. */
struct stash {
    struct block_list blocks;
    uint32_t made_before; /* these two are steps */
    uint32_t freed_after;
    struct hex_digest sha1;
};

/* Zeroed, with `images` and `rules` set. */
struct block_plan {
    const struct image_pair *images;
    const struct block_rules *rules;
    LIST(struct transfer) transfers;
    LIST(struct stash) stashes;
    uint64_t peak_stash_blocks; /* with what the updater saves for overlapping transfers */
    /* These read nothing, so they follow the transfers. They are sorted. */
    struct block_list sent_whole;
    struct block_list zeroed;
    struct block_list erased;
    struct block_list kept; /* data that is right where it lies */
};

#define SCOPED_BLOCK_PLAN SCOPED(block_plan_free) struct block_plan

void block_plan_free(struct block_plan *plan);
/* Gives up reading: the whole target travels as new data. */
void transfer_send_whole(struct transfer *transfer);
/* For each block of the old image, the index of the transfer that overwrites it, or NO_STEP. */
uint32_t *block_plan_writers(const struct block_plan *plan);

/* The passes, in their order. */

/* Decides where each block of the new image comes from. */
bool block_plan_find_transfers(struct block_plan *plan, const struct runtime *runtime,
                               struct err *err);
/* Sorts the transfers so that few blocks are overwritten before they are read. */
void block_plan_order(struct block_plan *plan);
/* Stashes those blocks. What does not fit is dropped from the source that needed it. */
void block_plan_stash(struct block_plan *plan);
/* Appends the patches to `patches`, and takes the hashes of transfers and stashes. */
bool block_plan_make_patches(struct block_plan *plan, struct storage *patches,
                             const struct runtime *runtime, struct err *err);
/* Drops the stashes of blocks that came to travel whole, since no step overwrites those any more.
 */
void block_plan_drop_needless_stashes(struct block_plan *plan);

#endif
