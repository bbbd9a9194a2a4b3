/* Scouts for lanes wherever the route is getting dear; the route decides which of them pay. */
#include "diff/match/matcher.h"

#include "diff/match/route.h"

/* A target is searched in independent segments of this size at most. */
#define SEGMENT_SIZE (2 * MIB)

/* Lanes are compared over the next so many bytes. */
#define PREVIEW 32U
/* With fewer unequal bytes ahead, no other lane can earn the cost of changing to it. */
#define FEWEST_MISSES_TO_LEAVE 6U

/* By route.recent_cost: below the first nothing is sought, above the second the scan starts. */
#define CHEAP (28 * BIT)
#define DEAR (32 * BIT)

#define NEAR_RADIUS 128
#define NEAR_INTERVAL 256U
#define FAR_RADIUS 4096
#define FAR_INTERVAL 1024U
#define TABLE_ALIGNMENT 4
#define MOST_IRREGULAR_BYTES 22U

/* After so many literals, only LOOKUPS_PER_PERIOD of each LOOKUP_PERIOD bytes are looked up. */
#define EAGER_LITERALS 64U
#define LOOKUP_PERIOD 16U
#define LOOKUPS_PER_PERIOD 5U

struct scout {
    const struct source_index *index;
    struct route *route;
    size_t literal_run;
    uint32_t last_near_scan; /* by route.clock */
    uint32_t last_far_scan;
};

/*
 * Bytes whose difference is neither zero nor that of eight bytes before. This also recognises a
 * table in which every offset has moved, where no run of bytes is equal for the index to find.
 */
static unsigned count_irregular(const uint8_t *old, const uint8_t *new)
{
    _Static_assert(PREVIEW == 2 * sizeof(word_pair), "two pairs of words are the whole preview");
    word_pair first = word_pair_at(new) - word_pair_at(old);
    word_pair second = word_pair_at(new + PREVIEW / 2) - word_pair_at(old + PREVIEW / 2);
    word_pair before_first = {0, first[0]};
    word_pair before_second = {first[1], second[0]};
    word_pair regular =
        bytes_zero_or_equal(first, before_first) + bytes_zero_or_equal(second, before_second);
    return PREVIEW - sum_of_bytes(regular[0] + regular[1]);
}

/* Tries every `stride`th lane within `radius` of `shift`, and offers the most regular. */
static void scan_around(struct route *route, int32_t shift, int64_t radius, int64_t stride)
{
    const uint8_t *new = route->target.data + route->position;
    int64_t middle = (int64_t)route->position + shift;
    int64_t last = MIN(middle + radius, (int64_t)route->source.size - (int64_t)PREVIEW);
    int64_t best = -1;
    int64_t best_score = (MOST_IRREGULAR_BYTES + 1) * radius;
    for (int64_t from = MAX(middle - radius, middle & (stride - 1)); from <= last; from += stride) {
        unsigned irregular = count_irregular(route->source.data + from, new);
        int64_t score = irregular * radius + llabs(from - middle);
        if (score < best_score) {
            best = from;
            best_score = score;
        }
    }
    if (best >= 0)
        route_offer_lane(route, (int32_t)(best - (int64_t)route->position));
}

static bool is_due(const struct route *route, uint32_t *last, uint32_t interval)
{
    if (route->clock - *last <= interval)
        return false;
    *last = route->clock;
    return true;
}

static bool near_scan_is_due(struct scout *scout)
{
    size_t run = scout->literal_run;
    if (run > 0)
        return run >= 8 && ((run & (run - 1)) == 0 || run % FAR_INTERVAL == 0);
    return scout->route->recent_cost > DEAR &&
           is_due(scout->route, &scout->last_near_scan, NEAR_INTERVAL);
}

static void scan_if_lost(struct scout *scout)
{
    struct route *route = scout->route;
    if (near_scan_is_due(scout))
        scan_around(route, route_best(route)->shift, NEAR_RADIUS, 1);
    bool has_left_anchor = route->position > route->anchor_end + OPEN_STEPS + PREVIEW;
    /* The longer nothing has matched, the less likely it is that anything will. */
    uint32_t interval = FAR_INTERVAL + (uint32_t)MIN(scout->literal_run / 8, 16 * FAR_INTERVAL);
    if (has_left_anchor && is_due(route, &scout->last_far_scan, interval))
        scan_around(route, route->anchor_shift, FAR_RADIUS, TABLE_ALIGNMENT);
}

/* Offers the best of the index's lanes that has fewer than `misses` unequal bytes ahead. */
static void look_up(const struct scout *scout, size_t expected, unsigned misses)
{
    struct route *route = scout->route;
    const uint8_t *new = route->target.data + route->position;
    uint32_t found[INDEX_MOST_FOUND];
    size_t count = source_index_find(scout->index, new, expected, found);
    int64_t best = -1;
    int best_cost = INT32_MAX;
    for (size_t i = 0; i < count; i++) {
        if (found[i] + PREVIEW > route->source.size)
            continue;
        unsigned unequal = count_unequal(route->source.data + found[i], new, PREVIEW);
        int cost = (int)unequal * 4 * BIT + seek_cost((int64_t)found[i] - (int64_t)expected);
        if (unequal < misses && cost < best_cost) {
            best = found[i];
            best_cost = cost;
        }
    }
    if (best >= 0)
        route_offer_lane(route, (int32_t)(best - (int64_t)route->position));
}

static void look_up_if_poor(const struct scout *scout)
{
    const struct route *route = scout->route;
    const uint8_t *new = route->target.data + route->position;
    int64_t from = (int64_t)route->position + route_best(route)->shift;
    unsigned misses = PREVIEW;
    if (from >= 0 && (size_t)from + PREVIEW <= route->source.size) {
        const uint8_t *old = route->source.data + from;
        if (index_key(old) == index_key(new))
            return;
        misses = count_unequal(old, new, PREVIEW);
    }
    if (misses >= FEWEST_MISSES_TO_LEAVE)
        look_up(scout, (size_t)MAX(from, 0), misses);
}

static void scout_ahead(struct scout *scout)
{
    const struct route *route = scout->route;
    if (route->target.size - route->position < PREVIEW)
        return;
    scout->literal_run = route_best(route)->is_literal ? scout->literal_run + 1 : 0;
    if (scout->literal_run == 0 && route->recent_cost < CHEAP)
        return;
    source_index_prefetch(scout->index, route->target.data + route->position);
    scan_if_lost(scout);
    if (scout->literal_run <= EAGER_LITERALS ||
        scout->literal_run % LOOKUP_PERIOD < LOOKUPS_PER_PERIOD)
        look_up_if_poor(scout);
}

struct search {
    const struct source_index *index;
    struct span target;
    size_t expected;
    size_t segment_size;
    struct matches *found; /* for each segment, counted from its start */
};

static bool search_segment(void *context, size_t segment, struct err *err)
{
    (void)err;
    const struct search *search = context;
    struct span source = search->index->source;
    size_t start = segment * search->segment_size;
    struct span target = span_slice(search->target, start, search->segment_size);
    int32_t shift = (int32_t)MIN(search->expected + start, source.size);
    SCOPED_FREE struct route *route = route_new(source, target, shift, &search->found[segment]);
    struct scout scout = {.index = search->index, .route = route};
    while (route->position < target.size) {
        if (route_leap(route))
            continue;
        scout_ahead(&scout);
        route_advance(route);
    }
    route_settle(route);
    return true;
}

void matches_find(const struct source_index *index, struct span target, size_t expected,
                  struct pool *pool, struct matches *matches)
{
    if (target.size == 0 || index->source.size == 0)
        return;
    size_t count = round_up(target.size, SEGMENT_SIZE) / SEGMENT_SIZE;
    SCOPED_FREE struct matches *found = mem_alloc(count, sizeof *found);
    struct search search = {index, target, expected, round_up(target.size, count) / count, found};
    struct err none;
    pool_for_each(pool, count, search_segment, &search, &none);
    for (size_t segment = 0; segment < count; segment++) {
        for (size_t i = 0; i < found[segment].list.count; i++) {
            struct match match = found[segment].list.items[i];
            match.target += (uint32_t)(segment * search.segment_size);
            matches_add(matches, match);
        }
        matches_free(&found[segment]);
    }
}
