/* Which blocks of an image hold which file: the text of IMAGES/system.map. */
#ifndef OTAFORGE_IMAGE_FS_BLOCK_MAP_H
#define OTAFORGE_IMAGE_FS_BLOCK_MAP_H

#include "base/bytes.h"

#define IMAGE_BLOCK_SIZE 4096U

/* Blocks `first` to `end` - 1. */
struct block_run {
    uint64_t first;
    uint64_t end;
};

/* Empty when zeroed. Release it with free(runs.items). */
struct block_runs {
    struct block_run *items;
    size_t count;
    size_t capacity;
};

struct mapped_file {
    char *path;             /* on the device: "/system/bin/sh" */
    struct block_runs runs; /* in the order of the file's bytes; a hole in the file is left out */
};

/* Files may share blocks: hard links do, and so do equal blocks in images of Android 10 on. */
struct block_map {
    struct mapped_file *items;
    size_t count;
    size_t capacity;
};

#define SCOPED_BLOCK_MAP SCOPED(block_map_free) struct block_map

/* Appends a run, or extends the last one if that ends at `first`. */
void block_runs_add(struct block_runs *runs, uint64_t first, uint64_t end);

void block_map_free(struct block_map *map);
/* Adds a file with no blocks yet. The pointer holds until the next is added. */
struct mapped_file *block_map_add(struct block_map *map, const char *mount_point, const char *path);
/* Reads lines of "PATH 5-9 12". A block from `block_count` on is an error. */
bool block_map_parse(struct block_map *map, struct span raw, uint64_t block_count, struct err *err);
/* Leaves out a file whose name has a blank or a control character, which no reader can parse. */
void block_map_format(const struct block_map *map, struct buffer *text);

#endif
