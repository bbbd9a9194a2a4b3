/* All that a package holds, and all that its script must know, to update one partition. */
#ifndef OTAFORGE_OTA_BLOCK_PARTITION_UPDATE_H
#define OTAFORGE_OTA_BLOCK_PARTITION_UPDATE_H

#include "ota/block/transfer_list.h"

/* Blocks, and what range_sha1 must find in them. There may be none. */
struct range_check {
    struct block_list blocks;
    struct hex_digest sha1;
};

enum range_check_id {
    RANGES_KEPT,        /* the same before, during and after the update */
    RANGES_READ,        /* before it */
    RANGES_WRITTEN,     /* after it, less block 0 */
    RANGES_FIRST_BLOCK, /* after it, until the partition is mounted */
    RANGE_CHECK_COUNT,
};

/* Empty when zeroed. It borrows the new image, and must not move once it is made. */
struct partition_update {
    bool is_incremental;
    bool is_unchanged; /* then it has only RANGES_KEPT */
    struct transfer_list list;
    uint64_t stash_blocks;
    struct storage patches;  /* patch.dat */
    struct content new_data; /* new.dat, or new.dat.br if the rules ask for brotli */
    struct range_check checks[RANGE_CHECK_COUNT];
    struct block_view new_blocks;
    struct storage packed_new_data;
};

#define SCOPED_PARTITION_UPDATE SCOPED(partition_update_free) struct partition_update

/* Without a `source` the image travels whole. Free `update` even after a failure. */
bool partition_update_make(struct partition_update *update, const struct partition_image *source,
                           const struct partition_image *target, const struct block_rules *rules,
                           const struct runtime *runtime, struct err *err);
void partition_update_free(struct partition_update *update);

#endif
