/* Where in a source each run of eight bytes occurs. */
#ifndef OTAFORGE_DIFF_SOURCE_INDEX_H
#define OTAFORGE_DIFF_SOURCE_INDEX_H

#include "base/bytes.h"

#define INDEX_KEY_SIZE 8U

struct source_index {
    struct span source;
    uint32_t *positions;
    unsigned bits;
};

#define SCOPED_SOURCE_INDEX SCOPED(source_index_free) struct source_index

struct source_index source_index_make(struct span source);
void source_index_free(struct source_index *index);
/* A position that may hold the INDEX_KEY_SIZE bytes at `key`. */
size_t source_index_find(const struct source_index *index, const uint8_t *key);

#endif
