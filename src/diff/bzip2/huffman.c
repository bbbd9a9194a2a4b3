#include "diff/bzip2/huffman.h"

#include <string.h>

#define SYMBOL_BITS 9
#define WEIGHT_SCALE 64

/* Shell sort: the keys are few and nearly in order, and qsort's calls would dominate. */
static void sort_keys(uint64_t *keys, unsigned count)
{
    static const unsigned GAPS[] = {57, 10, 4, 1};
    for (size_t g = 0; g < ARRAY_COUNT(GAPS); g++) {
        unsigned gap = GAPS[g];
        for (unsigned i = gap; i < count; i++) {
            uint64_t key = keys[i];
            unsigned at = i;
            for (; at >= gap && keys[at - gap] > key; at -= gap)
                keys[at] = keys[at - gap];
            keys[at] = key;
        }
    }
}

/* Huffman's algorithm, with weights raised to `least`. False if a code gets too long. */
static bool try_lengths(struct huffman *table, const uint32_t *weights, uint32_t least)
{
    unsigned leaves = table->alphabet;
    uint64_t keys[ALPHABET_LIMIT] = {0};
    for (unsigned i = 0; i < leaves; i++)
        keys[leaves - 1 - i] = (uint64_t)MAX(weights[i], least) << SYMBOL_BITS | (leaves - 1 - i);
    sort_keys(keys, leaves);

    /* Leaves, then inner nodes: both come in order of weight. */
    uint64_t weight[2 * ALPHABET_LIMIT] = {0};
    uint16_t parent[2 * ALPHABET_LIMIT] = {0};
    for (unsigned i = 0; i < leaves; i++)
        weight[i] = keys[i] >> SYMBOL_BITS;
    unsigned root = 2 * leaves - 2;
    unsigned leaf = 0;
    unsigned inner = leaves;
    for (unsigned node = leaves; node <= root; node++) {
        for (int children = 0; children < 2; children++) {
            bool take_leaf = leaf < leaves && (inner == node || weight[leaf] <= weight[inner]);
            unsigned child = take_leaf ? leaf++ : inner++;
            weight[node] += weight[child];
            parent[child] = (uint16_t)node;
        }
    }

    uint8_t depth[2 * ALPHABET_LIMIT] = {0};
    for (unsigned node = root; node-- > 0;)
        depth[node] = depth[parent[node]] + 1;
    for (unsigned i = 0; i < leaves; i++)
        table->lengths[leaves - 1 - keys[i] % (1U << SYMBOL_BITS)] = depth[i];
    return depth[0] <= LONGEST_CODE;
}

static void set_lengths(struct huffman *table, const uint32_t *weights)
{
    uint32_t total = 0;
    for (unsigned i = 0; i < table->alphabet; i++)
        total += weights[i];
    uint32_t least = MAX(total >> LONGEST_CODE, WEIGHT_SCALE / 4);
    while (!try_lengths(table, weights, least))
        least *= 2;
}

/* Counts up to `rare` are mostly noise; averaged with their neighbours, they get equal lengths. */
static void fit_smoothed(struct huffman *table, uint32_t rare, unsigned radius)
{
    uint32_t weights[ALPHABET_LIMIT] = {0};
    for (unsigned i = 0; i < table->alphabet; i++) {
        weights[i] = table->counts[i] * WEIGHT_SCALE;
        if (table->counts[i] > rare)
            continue;
        uint32_t sum = 0;
        unsigned first = i - MIN(i, radius);
        unsigned end = MIN(i + radius + 1, table->alphabet);
        for (unsigned near = first; near < end; near++)
            sum += MIN(table->counts[near], 2 * rare);
        weights[i] = sum * WEIGHT_SCALE / (end - first);
    }
    set_lengths(table, weights);
}

void huffman_fit(struct huffman *table)
{
    fit_smoothed(table, 0, 0);
}

void huffman_fit_well(struct huffman *table)
{
    static const struct {
        uint32_t rare;
        unsigned radius;
    } SMOOTHINGS[] = {{4, 4}, {12, 8}, {40, 12}};
    huffman_fit(table);
    struct huffman other = *table;
    for (size_t i = 0; i < ARRAY_COUNT(SMOOTHINGS); i++) {
        fit_smoothed(&other, SMOOTHINGS[i].rare, SMOOTHINGS[i].radius);
        if (huffman_total_bits(&other) < huffman_total_bits(table))
            *table = other;
    }
}

uint64_t huffman_total_bits(const struct huffman *table)
{
    uint64_t bits = 5;
    int previous = table->lengths[0];
    for (unsigned i = 0; i < table->alphabet; i++) {
        int length = table->lengths[i];
        bits += (uint64_t)table->counts[i] * length + 2 * abs(length - previous) + 1;
        previous = length;
    }
    return bits;
}

/* Each length is reached from the one before: 10 is one more, 11 one less, and 0 ends it. */
void huffman_write(const struct huffman *table, struct bits *out)
{
    unsigned length = table->lengths[0];
    bits_put(out, length, 5);
    for (unsigned i = 0; i < table->alphabet; i++) {
        for (; length < table->lengths[i]; length++)
            bits_put(out, 2, 2);
        for (; length > table->lengths[i]; length--)
            bits_put(out, 3, 2);
        bits_put(out, 0, 1);
    }
}

void huffman_codes(const struct huffman *table, uint32_t codes[ALPHABET_LIMIT])
{
    uint32_t code = 0;
    for (unsigned length = 1; length <= LONGEST_CODE; length++) {
        for (unsigned i = 0; i < table->alphabet; i++) {
            if (table->lengths[i] == length)
                codes[i] = code++;
        }
        code *= 2;
    }
}
