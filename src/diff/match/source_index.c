#include "diff/match/source_index.h"

#define ENTRIES_PER_BUCKET 4
#define LARGEST_STRIDE 15U
#define PREFETCH_STRIDES 16

static uint32_t check_bits(const struct source_index *index, const uint8_t *key)
{
    return (uint32_t)(index_hash(key) << index->bucket_bits >> 32) & ~index->position_mask;
}

/* Inside a run of one byte, the first position stands for all. */
static bool is_indexed(const uint8_t *source, size_t at, size_t stride)
{
    return at < stride || word_at(source + at) != word_at(source + at - stride);
}

static size_t count_entries(struct source_index *index, size_t stride, size_t key_count)
{
    const uint8_t *source = index->source.data;
    for (size_t i = 0; i < key_count; i++) {
        if (i + PREFETCH_STRIDES < key_count)
            __builtin_prefetch(index_bucket(index, source + (i + PREFETCH_STRIDES) * stride));
        *index_bucket(index, source + i * stride) += is_indexed(source, i * stride, stride);
    }
    uint32_t total = 0;
    for (size_t bucket = 0; bucket <= (size_t)1 << index->bucket_bits; bucket++) {
        total += index->bucket_starts[bucket];
        index->bucket_starts[bucket] = total;
    }
    return total;
}

/* Fills each bucket from its end, which turns the ends that were counted into starts. */
static void place_entries(struct source_index *index, size_t stride, size_t key_count)
{
    const uint8_t *source = index->source.data;
    for (size_t i = key_count; i-- > 0;) {
        size_t at = i * stride;
        if (i >= 2 * PREFETCH_STRIDES) {
            size_t ahead = PREFETCH_STRIDES * stride;
            __builtin_prefetch(index_bucket(index, source + at - 2 * ahead));
            __builtin_prefetch(&index->entries[*index_bucket(index, source + at - ahead)]);
        }
        if (is_indexed(source, at, stride))
            index->entries[--*index_bucket(index, source + at)] =
                (uint32_t)at | check_bits(index, source + at);
    }
}

/* Odd, so that code and tables are found whatever their alignment. */
static size_t stride_for(size_t source_size, size_t target_size)
{
    size_t stride = 5;
    if (source_size <= 256 * KIB)
        stride = 1;
    else if (source_size <= 4 * MIB)
        stride = 3;
    size_t for_small_target = MIN(source_size / (target_size + 1), LARGEST_STRIDE);
    return MAX(stride, for_small_target | 1);
}

struct source_index source_index_make(struct span source, size_t target_size)
{
    size_t stride = stride_for(source.size, target_size);
    struct source_index index = {.source = source, .bucket_bits = 1};
    size_t key_count = source.size < WORD_SIZE ? 0 : (source.size - WORD_SIZE) / stride + 1;
    while ((size_t)ENTRIES_PER_BUCKET << index.bucket_bits < key_count)
        index.bucket_bits++;
    while (index.position_mask < source.size)
        index.position_mask = 2 * index.position_mask + 1;

    index.bucket_starts = mem_alloc(((size_t)1 << index.bucket_bits) + 1, sizeof(uint32_t));
    index.entries = mem_resize(NULL, count_entries(&index, stride, key_count), sizeof(uint32_t));
    place_entries(&index, stride, key_count);
    return index;
}

void source_index_free(struct source_index *index)
{
    free(index->bucket_starts);
    free(index->entries);
    *index = (struct source_index){0};
}

size_t source_index_find(const struct source_index *index, const uint8_t *key, size_t near,
                         uint32_t found[INDEX_MOST_FOUND])
{
    const uint32_t *bucket = index_bucket(index, key);
    size_t first = bucket[0];
    size_t end = bucket[1];
    if (end - first > INDEX_MOST_FOUND) {
        size_t nearest = first;
        for (size_t left = end - first; left > 1; left -= left / 2) {
            bool before = (index->entries[nearest + left / 2] & index->position_mask) < near;
            nearest += before ? left / 2 : 0;
        }
        const size_t each_side = INDEX_MOST_FOUND / 2;
        first = MIN(MAX(nearest + 1, first + each_side), end - each_side) - each_side;
        end = first + INDEX_MOST_FOUND;
    }
    uint32_t check = check_bits(index, key);
    size_t count = 0;
    for (size_t i = first; i < end; i++) {
        found[count] = index->entries[i] ^ check;
        count += found[count] <= index->position_mask;
    }
    return count;
}
