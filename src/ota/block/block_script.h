/* The script of a block-based package. */
#ifndef OTAFORGE_OTA_BLOCK_BLOCK_SCRIPT_H
#define OTAFORGE_OTA_BLOCK_BLOCK_SCRIPT_H

#include "ota/block/block_package.h"
#include "ota/boot_update.h"

bool write_block_script(const struct block_package *package, const struct boot_update *boot,
                        struct err *err);

#endif
