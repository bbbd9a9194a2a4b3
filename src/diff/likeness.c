#include "diff/likeness.h"

#include "base/sort_numbers.h"
#include "diff/words.h"

/* One run of eight bytes in this many is a sample. Its own hash decides, so texts agree on it. */
#define SAMPLING_RATE 64U
/* A sample that more texts hold says nothing about any of them. */
#define MOST_HOLDERS 16U
#define FEWEST_VOTES 2U

void likeness_free(struct likeness *likeness)
{
    free(likeness->samples.items);
    free(likeness->votes);
    *likeness = (struct likeness){0};
}

void likeness_add(struct likeness *likeness, size_t number, struct span text)
{
    uint64_t last = 0;
    for (size_t at = 0; at + WORD_SIZE <= text.size; at++) {
        uint64_t hash = word_at(text.data + at) * HASH_MULTIPLIER;
        if (hash < UINT64_MAX / SAMPLING_RATE && hash != last) {
            LIST_PUSH(&likeness->samples, hash * SAMPLING_RATE >> 32 << 32 | number);
            last = hash;
        }
    }
    likeness->text_count = MAX(likeness->text_count, number + 1);
    likeness->is_sorted = false;
    free(likeness->votes);
    likeness->votes = NULL;
}

static void sort_without_repeats(struct likeness *likeness)
{
    if (!likeness->is_sorted)
        likeness->samples.count =
            sort_distinct_numbers(likeness->samples.items, likeness->samples.count);
    likeness->is_sorted = true;
}

static size_t first_not_below(const struct likeness *likeness, uint64_t sample)
{
    size_t low = 0;
    size_t high = likeness->samples.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (likeness->samples.items[middle] < sample)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t likeness_best(struct likeness *likeness, struct span text, size_t favourite)
{
    SCOPED_LIKENESS wanted = {0};
    likeness_add(&wanted, 0, text);
    if (!wanted.samples.items)
        return favourite;
    sort_without_repeats(&wanted);
    sort_without_repeats(likeness);

    if (!likeness->votes)
        likeness->votes = mem_alloc(likeness->text_count, sizeof *likeness->votes);
    uint32_t *votes = likeness->votes;
    /* Clearing only these keeps a search's time apart from the number of texts. */
    LIST(size_t) voted = {0};
    size_t best = 0;
    for (size_t i = 0; i < wanted.samples.count; i++) {
        size_t first = first_not_below(likeness, wanted.samples.items[i]);
        size_t end = first_not_below(likeness, wanted.samples.items[i] | UINT32_MAX);
        for (size_t at = first; at < end && end - first <= MOST_HOLDERS; at++) {
            size_t number = likeness->samples.items[at] & UINT32_MAX;
            if (votes[number] == 0)
                LIST_PUSH(&voted, number);
            if (++votes[number] > votes[best])
                best = number;
        }
    }
    uint32_t to_beat = favourite < likeness->text_count ? votes[favourite] : 0;
    bool is_clearly_better = voted.count > 0 && votes[best] >= to_beat + to_beat / 4 + FEWEST_VOTES;
    for (size_t i = 0; i < voted.count; i++)
        votes[voted.items[i]] = 0;
    free(voted.items);
    return is_clearly_better ? best : favourite;
}
