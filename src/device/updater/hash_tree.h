/* dm-verity's hash tree, which the updater computes from Android 10 on. */
#ifndef OTAFORGE_DEVICE_UPDATER_HASH_TREE_H
#define OTAFORGE_DEVICE_UPDATER_HASH_TREE_H

#include "device/updater/block_script.h"

/* Appends the levels, the top one first. Fails if the root hash is not the command's. */
bool hash_tree_compute(const struct block_store *store, struct block_ids data,
                       const struct block_command *command, struct buffer *tree, struct err *err);

#endif
