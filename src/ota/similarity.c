#include "ota/similarity.h"

#include "base/sort_numbers.h"

/* A sample that more files have says little, and would make a search take quadratic time. */
#define POSTINGS_PER_SAMPLE 64
#define MULTIPLIER 0x9E3779B97F4A7C15ULL

struct sketch sketch_of(struct span bytes)
{
    uint64_t gear[256];
    for (uint64_t byte = 0; byte < 256; byte++) {
        uint64_t mixed = (byte + 1) * MULTIPLIER;
        gear[byte] = (mixed ^ mixed >> 29) * MULTIPLIER;
    }
    /* Two bits fall out with each byte, so the hash is that of the last 32. */
    LIST(uint64_t) samples = {0};
    uint64_t hash = 0;
    uint64_t previous = 0;
    for (size_t i = 0; i < bytes.size; i++) {
        hash = (hash << 2) + gear[bytes.data[i]];
        if (hash >= UINT64_MAX / SKETCH_STRIDE || hash == previous)
            continue;
        previous = hash;
        LIST_PUSH(&samples, hash * MULTIPLIER >> 32);
    }
    struct sketch sketch = {.count = sort_distinct_numbers(samples.items, samples.count)};
    sketch.items = mem_resize(NULL, sketch.count, sizeof *sketch.items);
    for (size_t i = 0; i < sketch.count; i++)
        sketch.items[i] = (uint32_t)samples.items[i];
    free(samples.items);
    return sketch;
}

void sketch_free(struct sketch *sketch)
{
    free(sketch->items);
    *sketch = (struct sketch){0};
}

size_t sketch_overlap(const struct sketch *a, const struct sketch *b)
{
    size_t shared = 0;
    size_t in_b = 0;
    for (size_t in_a = 0; in_a < a->count; in_a++) {
        while (in_b < b->count && b->items[in_b] < a->items[in_a])
            in_b++;
        shared += in_b < b->count && b->items[in_b] == a->items[in_a];
    }
    return shared;
}

void similarity_index_free(struct similarity_index *index)
{
    free(index->postings.items);
    *index = (struct similarity_index){0};
}

void similarity_index_add(struct similarity_index *index, uint32_t id, const struct sketch *sketch)
{
    for (size_t i = 0; i < sketch->count; i++)
        LIST_PUSH(&index->postings, (uint64_t)sketch->items[i] << 32 | id);
}

void similarity_index_seal(struct similarity_index *index)
{
    sort_numbers(index->postings.items, index->postings.count);
}

static size_t first_posting(const struct similarity_index *index, uint32_t sample)
{
    size_t low = 0;
    size_t high = index->postings.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (index->postings.items[middle] >> 32 < sample)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static int compare_similar(const void *a, const void *b)
{
    const struct similar_file *first = a;
    const struct similar_file *second = b;
    int order = compare_numbers(second->shared, first->shared);
    return order != 0 ? order : compare_numbers(first->id, second->id);
}

void similarity_index_find(const struct similarity_index *index, const struct sketch *sketch,
                           struct similar_files *found)
{
    LIST(uint64_t) hits = {0};
    for (size_t i = 0; i < sketch->count; i++) {
        size_t at = first_posting(index, sketch->items[i]);
        size_t end = MIN(at + POSTINGS_PER_SAMPLE, index->postings.count);
        for (; at < end && index->postings.items[at] >> 32 == sketch->items[i]; at++)
            LIST_PUSH(&hits, (uint32_t)index->postings.items[at]);
    }
    sort_numbers(hits.items, hits.count);
    found->count = 0;
    for (size_t i = 0; i < hits.count; i++) {
        if (i == 0 || hits.items[i] != hits.items[i - 1])
            LIST_PUSH(found, (struct similar_file){.id = (uint32_t)hits.items[i]});
        found->items[found->count - 1].shared++;
    }
    LIST_SORT(found, compare_similar);
    free(hits.items);
}
