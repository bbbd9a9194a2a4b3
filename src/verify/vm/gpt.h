/* A GUID partition table, with no more in it than Linux needs to find the partitions. */
#ifndef OTAFORGE_VERIFY_VM_GPT_H
#define OTAFORGE_VERIFY_VM_GPT_H

#include "base/bytes.h"

#define GPT_PARTITION_LIMIT 128U
#define GPT_SECTOR_SIZE 512U
/* What to leave free at each end of the disk. */
#define GPT_ROOM MIB

struct disk_range {
    uint64_t offset;
    uint64_t size;
};

/* Replaces `start` with the disk's first sectors. Linux numbers the partitions from 1. */
void gpt_make(const struct disk_range *partitions, size_t count, uint64_t disk_size,
              struct buffer *start);

#endif
