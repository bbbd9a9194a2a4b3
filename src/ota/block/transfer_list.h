/* A finished plan in the words of the updater. */
#ifndef OTAFORGE_OTA_BLOCK_TRANSFER_LIST_H
#define OTAFORGE_OTA_BLOCK_TRANSFER_LIST_H

#include "ota/block/plan.h"

/* Empty when zeroed. */
struct transfer_list {
    unsigned version;
    struct buffer commands;
    uint64_t blocks_written;
    bool has_transfers;           /* moves or patches */
    size_t stash_slots;           /* the most stashes at a time */
    struct block_list new_blocks; /* in the order in which new.dat must hold them */
};

void transfer_list_free(struct transfer_list *list);
void transfer_list_of_plan(struct transfer_list *list, const struct block_plan *plan);
/* Appends the whole file. The updater starts only if /cache has room for `stash_blocks`. */
void transfer_list_format(const struct transfer_list *list, uint64_t stash_blocks,
                          struct buffer *text);

#endif
