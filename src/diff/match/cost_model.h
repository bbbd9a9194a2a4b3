/*
 * What bytes are likely to cost after bzip2, learnt from those that the patch already holds. The
 * constants were fitted to real libraries, dex files and fonts, by the size of the finished patch.
 */
#ifndef OTAFORGE_DIFF_MATCH_COST_MODEL_H
#define OTAFORGE_DIFF_MATCH_COST_MODEL_H

#include "base/bytes.h"

/* Costs are in sixteenths of a bit. */
#define BIT 16
#define ECHO_COST (9 * BIT / 2)
/* Of saying that literals follow a match. */
#define LITERAL_RUN_COST (8 * BIT)

/* A difference is judged by the one before it, or by how many zeros have come since. */
#define FIRST_ZERO_CONTEXT 256U
#define LAST_ZERO_CONTEXT (FIRST_ZERO_CONTEXT + 32)

struct diff_history {
    uint64_t recent; /* the last eight differences, the latest lowest */
    unsigned context;
};

#define DIFF_HISTORY_START ((struct diff_history){.context = FIRST_ZERO_CONTEXT + 8})

struct byte_odds {
    uint16_t total;
    uint16_t log_total;
    uint16_t counts[256];
    uint8_t log_counts[256];
};

struct cost_model {
    struct byte_odds diff[LAST_ZERO_CONTEXT + 1];
    struct byte_odds literal[256]; /* by the byte before */
};

/* `model` is zeroed. */
void cost_model_start(struct cost_model *model);
void cost_model_learn_match(struct cost_model *model, const uint8_t *old, struct span new);
void cost_model_learn_literals(struct cost_model *model, struct span bytes);

static inline void history_add_zeros(struct diff_history *history, size_t count)
{
    size_t context = MAX(history->context, FIRST_ZERO_CONTEXT - 1) + count;
    history->context = (unsigned)MIN(context, LAST_ZERO_CONTEXT);
    history->recent = count < 8 ? history->recent << 8 * count : 0;
}

static inline void history_add(struct diff_history *history, uint8_t difference)
{
    history_add_zeros(history, 1);
    history->recent |= difference;
    history->context = difference != 0 ? difference : history->context;
}

static inline int odds_cost(const struct byte_odds *odds, uint8_t byte)
{
    return odds->log_total - odds->log_counts[byte];
}

static inline int diff_cost(const struct cost_model *model, const struct diff_history *history,
                            uint8_t difference)
{
    int cost = odds_cost(&model->diff[history->context], difference);
    if (difference == 0)
        return cost;
    /* In a table whose offsets have all moved, a difference recurs four or eight bytes on. */
    int echoes = ((uint8_t)(history->recent >> 24) == difference) +
                 ((uint8_t)(history->recent >> 56) == difference);
    cost += cost / 16; /* else odds learnt from poor matches would breed more of them */
    return echoes == 0 ? cost : MIN(cost, ECHO_COST / echoes);
}

/* bzip2 finds longer repeats than these odds see, hence the discount. */
static inline int literal_cost(const struct cost_model *model, uint8_t before, uint8_t byte)
{
    return odds_cost(&model->literal[before], byte) * 13 / 16;
}

/* Of the control entry that starts a match `distance` bytes away from where the last one led. */
static inline int seek_cost(int64_t distance)
{
    int distance_bits = 63 - __builtin_clzll(2 * (uint64_t)llabs(distance) + 1);
    return (26 + 2 * distance_bits) * BIT;
}

#endif
