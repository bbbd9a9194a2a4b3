#include "diff/bzip2/tables.h"

#include <string.h>

#include "diff/bzip2/huffman.h"

#define GROUP_SIZE 50U
#define FEWEST_TABLES 2U
#define MOST_TABLES 6U
#define ROUNDS 4
/* A third table pays from this many symbols for each code in it; every further one, from twice
 * that. */
#define SYMBOLS_PER_CODE 16U
/* A group takes at most 50 * 17 bits, so its sizes in all tables can be summed in one word. */
#define LANE_BITS 10U

struct coding {
    const uint16_t *symbols;
    size_t count;
    size_t group_count;
    uint8_t *choices; /* each group's table */
    unsigned table_count;
    struct huffman tables[MOST_TABLES];
};

static size_t group_end(const struct coding *coding, size_t group)
{
    return MIN((group + 1) * GROUP_SIZE, coding->count);
}

/* `change` is 1 to count the group in its table, and -1 to take it out. */
static void count_group(struct coding *coding, size_t group, int change)
{
    uint32_t *counts = coding->tables[coding->choices[group]].counts;
    for (size_t i = group * GROUP_SIZE, end = group_end(coding, group); i < end; i++)
        counts[coding->symbols[i]] += (uint32_t)change;
}

static unsigned table_count_for(size_t count, unsigned alphabet)
{
    unsigned tables = FEWEST_TABLES;
    for (size_t enough = SYMBOLS_PER_CODE * (size_t)alphabet;
         count >= enough && tables < MOST_TABLES; enough *= 2)
        tables++;
    return tables;
}

static unsigned group_magnitude(const struct coding *coding, size_t group)
{
    unsigned bits = 0;
    for (size_t i = group * GROUP_SIZE, end = group_end(coding, group); i < end; i++)
        bits += 31 - (unsigned)__builtin_clz(coding->symbols[i] | 1U);
    return bits;
}

/* The first guess: groups in order of how large their symbols are, an equal share to each table. */
static void share_out_groups(struct coding *coding)
{
    size_t places[GROUP_SIZE * 8 + 2] = {0};
    for (size_t group = 0; group < coding->group_count; group++)
        places[group_magnitude(coding, group) + 1]++;
    for (size_t i = 1; i < ARRAY_COUNT(places); i++)
        places[i] += places[i - 1];
    for (size_t group = 0; group < coding->group_count; group++) {
        size_t place = places[group_magnitude(coding, group)]++;
        coding->choices[group] = (uint8_t)(place * coding->table_count / coding->group_count);
        count_group(coding, group, 1);
    }
}

/* A choice is written as its place among the recent ones, at one bit a place. */
static unsigned promote(uint8_t recent[MOST_TABLES], uint8_t table)
{
    unsigned place = 0;
    while (recent[place] != table)
        place++;
    for (unsigned i = place; i > 0; i--)
        recent[i] = recent[i - 1];
    recent[0] = table;
    return place;
}

/* Gives each group the table that is cheapest for it. Returns how many groups changed. */
static size_t choose_tables(struct coding *coding)
{
    uint64_t lanes[ALPHABET_LIMIT] = {0};
    for (unsigned table = 0; table < coding->table_count; table++) {
        for (unsigned i = 0; i < coding->tables[table].alphabet; i++)
            lanes[i] |= (uint64_t)coding->tables[table].lengths[i] << (LANE_BITS * table);
    }
    uint8_t recent[MOST_TABLES] = {0, 1, 2, 3, 4, 5};
    size_t changes = 0;
    for (size_t group = 0; group < coding->group_count; group++) {
        uint64_t sums = 0;
        for (size_t i = group * GROUP_SIZE, end = group_end(coding, group); i < end; i++)
            sums += lanes[coding->symbols[i]];
        uint8_t best = 0;
        uint64_t best_bits = UINT64_MAX;
        for (unsigned place = 0; place < coding->table_count; place++) {
            uint64_t bits = (sums >> (LANE_BITS * recent[place])) % (1U << LANE_BITS) + place;
            if (bits < best_bits) {
                best_bits = bits;
                best = recent[place];
            }
        }
        promote(recent, best);
        if (best != coding->choices[group]) {
            count_group(coding, group, -1);
            coding->choices[group] = best;
            count_group(coding, group, 1);
            changes++;
        }
    }
    return changes;
}

static void write_choices(const struct coding *coding, struct bits *out)
{
    bits_put(out, coding->table_count, 3);
    bits_put(out, (uint32_t)coding->group_count, 15);
    uint8_t recent[MOST_TABLES] = {0, 1, 2, 3, 4, 5};
    for (size_t group = 0; group < coding->group_count; group++) {
        unsigned place = promote(recent, coding->choices[group]);
        bits_put(out, (2U << place) - 2, place + 1);
    }
}

static void write_groups(const struct coding *coding, struct bits *out)
{
    uint32_t codes[MOST_TABLES][ALPHABET_LIMIT];
    for (unsigned table = 0; table < coding->table_count; table++) {
        huffman_write(&coding->tables[table], out);
        huffman_codes(&coding->tables[table], codes[table]);
    }
    for (size_t group = 0; group < coding->group_count; group++) {
        unsigned table = coding->choices[group];
        for (size_t i = group * GROUP_SIZE, end = group_end(coding, group); i < end; i++) {
            uint16_t symbol = coding->symbols[i];
            bits_put(out, codes[table][symbol], coding->tables[table].lengths[symbol]);
        }
    }
}

void bzip2_symbols_write(const uint16_t *symbols, size_t count, unsigned alphabet, struct bits *out)
{
    size_t group_count = round_up(count, GROUP_SIZE) / GROUP_SIZE;
    SCOPED_FREE uint8_t *choices = mem_alloc(group_count, 1);
    struct coding coding = {
        .symbols = symbols,
        .count = count,
        .group_count = group_count,
        .choices = choices,
        .table_count = table_count_for(count, alphabet),
    };
    for (unsigned table = 0; table < coding.table_count; table++)
        coding.tables[table].alphabet = alphabet;
    share_out_groups(&coding);
    for (int round = 0; round < ROUNDS; round++) {
        for (unsigned table = 0; table < coding.table_count; table++)
            huffman_fit(&coding.tables[table]);
        if (choose_tables(&coding) == 0)
            break;
    }
    for (unsigned table = 0; table < coding.table_count; table++)
        huffman_fit_well(&coding.tables[table]);
    write_choices(&coding, out);
    write_groups(&coding, out);
}
