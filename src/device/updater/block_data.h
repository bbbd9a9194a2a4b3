/* The blocks that a transfer list makes: new data, patched blocks and hash trees, each made once.
 */
#ifndef OTAFORGE_DEVICE_UPDATER_BLOCK_DATA_H
#define OTAFORGE_DEVICE_UPDATER_BLOCK_DATA_H

#include "device/simulation.h"
#include "device/updater/block_script.h"

/* Blocks with consecutive ids. */
struct made_blocks {
    bool is_made;
    const char *error; /* if they could not be */
    uint32_t first_id;
    uint64_t size; /* in bytes */
};

/* Unpacks a new.dat, but not much further than `wanted_blocks`. */
const struct made_blocks *block_data_new(struct simulation *simulation, struct blob *entry,
                                         uint64_t wanted_blocks);
/* What a diff, or compute_hash_tree, makes of these source blocks. */
const struct made_blocks *block_data_derive(struct simulation *simulation,
                                            const struct block_command *command,
                                            struct block_ids source, struct blob *patch_data);
/* Does the diffs of a list on the pool, taking their sources from the partition as it is now. */
void block_data_prepare(struct simulation *simulation, const struct block_script *script,
                        struct block_ids partition, struct blob *patch_data);

/* A command's source blocks from the partition; its stashes are still to be put in place. */
struct block_ids block_data_source(const struct block_command *command, struct block_ids partition);

#endif
