#include "diff/source_index.h"

#define STRIDE 4

static size_t slot_of(const struct source_index *index, const uint8_t *key)
{
    return (size_t)(get_le64(key) * 0x9E3779B97F4A7C15U >> (64 - index->bits));
}

struct source_index source_index_make(struct span source)
{
    struct source_index index = {.source = source, .bits = 8};
    while (((size_t)1 << index.bits) < source.size / STRIDE)
        index.bits++;
    index.positions = mem_alloc((size_t)1 << index.bits, sizeof *index.positions);
    for (size_t at = 0; at + INDEX_KEY_SIZE <= source.size; at += STRIDE)
        index.positions[slot_of(&index, source.data + at)] = (uint32_t)at;
    return index;
}

void source_index_free(struct source_index *index)
{
    free(index->positions);
}

size_t source_index_find(const struct source_index *index, const uint8_t *key)
{
    return index->positions[slot_of(index, key)];
}
