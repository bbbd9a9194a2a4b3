/* Where in a source a few given bytes occur. Any number of threads may search at once. */
#ifndef OTAFORGE_DIFF_MATCH_SOURCE_INDEX_H
#define OTAFORGE_DIFF_MATCH_SOURCE_INDEX_H

#include "base/bytes.h"
#include "diff/words.h"

#define INDEX_KEY_SIZE 6U
#define INDEX_MOST_FOUND 6U

struct source_index {
    struct span source;
    unsigned bucket_bits;
    uint32_t *bucket_starts;
    /* Positions, rising within each bucket. The bits above `position_mask` hold more of the hash.
     */
    uint32_t *entries;
    uint32_t position_mask;
};

#define SCOPED_SOURCE_INDEX SCOPED(source_index_free) struct source_index

/* The larger the source, and the smaller the target beside it, the fewer positions it holds. */
struct source_index source_index_make(struct span source, size_t target_size);
void source_index_free(struct source_index *index);

/* Lists positions that likely hold the key, the nearest to `near`. It reads a word at `key`. */
size_t source_index_find(const struct source_index *index, const uint8_t *key, size_t near,
                         uint32_t found[INDEX_MOST_FOUND]);

static inline uint64_t index_key(const uint8_t *at)
{
    return word_at(at) << 8 * (WORD_SIZE - INDEX_KEY_SIZE);
}

static inline uint64_t index_hash(const uint8_t *key)
{
    return index_key(key) * HASH_MULTIPLIER;
}

static inline uint32_t *index_bucket(const struct source_index *index, const uint8_t *key)
{
    return &index->bucket_starts[index_hash(key) >> (64 - index->bucket_bits)];
}

/*
 * For a caller that searches byte after byte: starts the loads that its next searches need. It
 * reads 20 bytes at `key`. Unless it is inlined first, GCC drops it as having no effect.
 */
__attribute__((always_inline)) static inline void
source_index_prefetch(const struct source_index *index, const uint8_t *key)
{
    __builtin_prefetch(index_bucket(index, key + 12));
    __builtin_prefetch(&index->entries[*index_bucket(index, key + 4)]);
}

#endif
