/* The sizes of a board's partitions, from MediaTek's scatter file or Rockchip's parameter file. */
#ifndef OTAFORGE_MODEL_PARTITIONS_PARTITION_TABLE_H
#define OTAFORGE_MODEL_PARTITIONS_PARTITION_TABLE_H

#include "base/bytes.h"

struct table_entry {
    char *name; /* in lower case, and as AOSP has it where it can: "system" for "ANDROID" */
    uint64_t start;
    uint64_t size; /* 0 if the file does not tell, as for a partition that takes the rest */
};

/* Empty when zeroed. */
struct partition_table {
    struct table_entry *items;
    size_t count;
    size_t capacity;
};

#define SCOPED_PARTITION_TABLE SCOPED(partition_table_free) struct partition_table

void partition_table_free(struct partition_table *table);
/*
 * Takes the flash tool's scatter file, the scatter file of "NAME 0xOFFSET" lines, and a parameter
 * file, bare or in its PARM wrapper. The text may have any form that text_decode takes.
 */
bool partition_table_parse(struct partition_table *table, struct span raw, struct err *err);
/* 0 if there is no such partition, or its size is not known. */
uint64_t partition_table_size_of(const struct partition_table *table, const char *name);

#endif
