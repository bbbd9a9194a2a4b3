#include "diff/matcher.h"

#define SHORTEST_MATCH 16
/* A match ends once its unequal bytes outnumber its equal ones by this many. */
#define GIVE_UP_SCORE 32

void matches_free(struct matches *matches)
{
    free(matches->list.items);
    *matches = (struct matches){0};
}

/* How far it pays to go on in one direction, with at least half of the bytes equal. */
static size_t reach(const uint8_t *a, const uint8_t *b, size_t limit, ptrdiff_t direction)
{
    size_t best = 0;
    ptrdiff_t score = 0;
    for (size_t i = 1; i <= limit && score > -GIVE_UP_SCORE; i++) {
        ptrdiff_t at = direction > 0 ? (ptrdiff_t)i - 1 : -(ptrdiff_t)i;
        score += a[at] == b[at] ? 1 : -1;
        if (score > 0) {
            best = i;
            score = 0;
        }
    }
    return best;
}

void matches_find(const struct source_index *index, struct span target, struct matches *matches)
{
    struct span source = index->source;
    size_t covered = 0;
    for (size_t at = 0; at + SHORTEST_MATCH <= target.size; at = MAX(at + 1, covered)) {
        size_t from = source_index_find(index, target.data + at);
        if (!span_starts_with(span_from(source, from), span_slice(target, at, SHORTEST_MATCH)))
            continue;
        const uint8_t *old = source.data + from;
        size_t before = reach(old, target.data + at, MIN(from, at - covered), -1);
        size_t after = reach(old, target.data + at, MIN(source.size - from, target.size - at), 1);
        LIST_PUSH(&matches->list, (struct match){(uint32_t)(at - before), (uint32_t)(from - before),
                                                 (uint32_t)(before + after)});
        covered = at + after;
    }
}
