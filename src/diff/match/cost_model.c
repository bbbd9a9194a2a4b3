#include "diff/match/cost_model.h"

#include "diff/words.h"

/* Counts are halved at this total, so that the odds follow the file from section to section. */
#define MEMORY 4000U
#define LONGEST_RUN_LEARNT 256U

static unsigned log_of(unsigned value)
{
    /* log2(1 + i / 32), in sixteenths */
    static const uint8_t FRACTIONS[32] = {0,  1,  1,  2,  3,  3,  4,  5,  5,  6,  6,
                                          7,  7,  8,  8,  9,  9,  10, 10, 11, 11, 12,
                                          12, 13, 13, 13, 14, 14, 15, 15, 15, 16};
    unsigned whole = 31 - (unsigned)__builtin_clz(value);
    return whole * BIT + FRACTIONS[(value << 5 >> whole) % 32];
}

static void halve(struct byte_odds *odds)
{
    odds->total = 0;
    for (size_t i = 0; i < ARRAY_COUNT(odds->counts); i++) {
        odds->counts[i] /= 2;
        odds->log_counts[i] = (uint8_t)log_of(odds->counts[i] + 1U);
        odds->total += odds->counts[i];
    }
}

/* Every byte is taken to have been seen once more than it has. */
static void learn(struct byte_odds *odds, uint8_t byte, unsigned times)
{
    if (odds->total > MEMORY)
        halve(odds);
    odds->counts[byte] += times;
    odds->total += times;
    odds->log_counts[byte] = (uint8_t)log_of(odds->counts[byte] + 1U);
    odds->log_total = (uint16_t)log_of(odds->total + 256U);
}

void cost_model_start(struct cost_model *model)
{
    for (size_t i = 0; i < ARRAY_COUNT(model->diff); i++)
        learn(&model->diff[i], 0, i < FIRST_ZERO_CONTEXT ? 200 : 1000);
    for (size_t i = 0; i < ARRAY_COUNT(model->literal); i++)
        model->literal[i].log_total = 7 * BIT;
}

void cost_model_learn_match(struct cost_model *model, const uint8_t *old, struct span new)
{
    struct diff_history history = DIFF_HISTORY_START;
    for (size_t i = 0; i < new.size; i++) {
        struct byte_odds *odds = &model->diff[history.context];
        if (history.context == LAST_ZERO_CONTEXT) {
            size_t same = common_prefix(old + i, new.data + i, new.size - i - 1);
            learn(odds, 0, (unsigned)MIN(same, LONGEST_RUN_LEARNT));
            i += same;
        }
        uint8_t difference = new.data[i] - old[i];
        learn(odds, difference, 1);
        history_add(&history, difference);
    }
}

void cost_model_learn_literals(struct cost_model *model, struct span bytes)
{
    for (size_t i = 1; i < bytes.size; i++)
        learn(&model->literal[bytes.data[i - 1]], bytes.data[i], 1);
}
