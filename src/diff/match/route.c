#include "diff/match/route.h"

#include "diff/words.h"

#define UNREACHED (INT32_MAX / 2)
#define SHORTEST_LEAP 16U
#define SHORTEST_ANCHOR 512U
/* A lane is useful while staying on it beats entering it anew by this much. */
#define USEFUL_MARGIN (12 * BIT)
#define IDLE_LANE_LIFE 16U
/* A new lane is followed back this far at most, or until it has this many more misses than hits. */
#define LOOK_BACK 256
#define LOOK_BACK_MISSES 8

struct route *route_new(struct span source, struct span target, int32_t shift,
                        struct matches *matches)
{
    struct route *route = mem_alloc(1, sizeof *route);
    route->source = source;
    route->target = target;
    route->matches = matches;
    route->anchor_shift = shift;
    route->steps[0].best.shift = shift;
    route->literals = (struct way){.shift = shift, .is_literal = true};
    route->lanes[0] = (struct lane){.way.shift = shift, .history = DIFF_HISTORY_START};
    route->lane_count = 1;
    cost_model_start(&route->model);
    return route;
}

/* At least the source's size if the lane lies outside it. */
static size_t source_position(const struct route *route, int32_t shift)
{
    return route->position + (size_t)(ptrdiff_t)shift;
}

static void settle_stretch(struct route *route, const struct step *end)
{
    uint32_t start = route->steps[end->best.entry].position;
    struct span bytes = span_slice(route->target, start, end->position - start);
    if (end->best.is_literal) {
        cost_model_learn_literals(&route->model, bytes);
        return;
    }
    struct match match = {start, start + (uint32_t)end->best.shift, (uint32_t)bytes.size};
    cost_model_learn_match(&route->model, route->source.data + match.source, bytes);
    if (matches_add(route->matches, match) >= SHORTEST_ANCHOR) {
        route->anchor_shift = end->best.shift;
        route->anchor_end = end->position;
    }
}

void route_settle(struct route *route)
{
    uint16_t ends[OPEN_STEPS];
    size_t count = 0;
    for (unsigned step = route->now; step > 0; step = route->steps[step].best.entry)
        ends[count++] = (uint16_t)step;
    while (count > 0)
        settle_stretch(route, &route->steps[ends[--count]]);

    /* Every way now starts from the best one. */
    struct way best = {.shift = route_best(route)->shift,
                       .is_literal = route_best(route)->is_literal};
    route->steps[0] = (struct step){(uint32_t)route->position, best};
    route->now = 0;
    route->last_leap = 0;
    route->literals = best.is_literal ? best : (struct way){.cost = UNREACHED};
    for (unsigned i = 0; i < route->lane_count; i++) {
        struct way *way = &route->lanes[i].way;
        bool is_best = !best.is_literal && way->shift == best.shift;
        way->cost = is_best ? 0 : seek_cost((int64_t)way->shift - best.shift);
        way->entry = 0;
    }
}

static void add_step(struct route *route, size_t size, struct way best)
{
    route->position += size;
    route->steps[++route->now] = (struct step){(uint32_t)route->position, best};
    if (route->now == OPEN_STEPS)
        route_settle(route);
}

/* Enters the lane anew from the best way at `step`, if that is cheaper than staying on it. */
static inline void reconsider_entry(struct route *route, struct lane *lane, unsigned step)
{
    const struct way *best = &route->steps[step].best;
    int entry_cost = best->cost + seek_cost((int64_t)lane->way.shift - best->shift);
    if (lane->way.cost + USEFUL_MARGIN < entry_cost)
        lane->last_useful = route->clock;
    if (lane->way.cost > entry_cost) {
        lane->way.cost = entry_cost;
        lane->way.entry = step;
        lane->history.context = DIFF_HISTORY_START.context;
    }
}

static inline void pay_difference(const struct route *route, struct lane *lane, uint8_t difference)
{
    lane->way.cost += diff_cost(&route->model, &lane->history, difference);
    history_add(&lane->history, difference);
}

static void drop_lane(struct route *route, unsigned index)
{
    route->lanes[index] = route->lanes[--route->lane_count];
}

void route_advance(struct route *route)
{
    const struct way best = *route_best(route);
    const uint8_t *at = route->target.data + route->position;
    if (route->literals.cost > best.cost + LITERAL_RUN_COST)
        route->literals = (struct way){best.cost + LITERAL_RUN_COST, best.shift, route->now, true};
    route->literals.cost += literal_cost(&route->model, route->position > 0 ? at[-1] : 0, *at);

    struct way next = route->literals;
    route->clock++;
    for (unsigned i = route->lane_count; i-- > 0;) {
        struct lane *lane = &route->lanes[i];
        size_t from = source_position(route, lane->way.shift);
        bool is_idle = route->clock - lane->last_useful > IDLE_LANE_LIFE;
        if (from >= route->source.size || (is_idle && lane->way.shift != best.shift)) {
            drop_lane(route, i);
            continue;
        }
        reconsider_entry(route, lane, route->now);
        pay_difference(route, lane, *at - route->source.data[from]);
        if (lane->way.cost < next.cost)
            next = lane->way;
    }
    route->recent_cost += next.cost - best.cost - route->recent_cost / 16;
    add_step(route, 1, next);
}

/* How many of the next bytes are equal on a lane, up to `limit`. */
static size_t equal_ahead(const struct route *route, int32_t shift, size_t limit)
{
    size_t from = source_position(route, shift);
    if (from >= route->source.size)
        return 0;
    return common_prefix(route->target.data + route->position, route->source.data + from,
                         MIN(limit, route->source.size - from));
}

bool route_leap(struct route *route)
{
    struct way best = *route_best(route);
    if (best.is_literal)
        return false;
    size_t size = equal_ahead(route, best.shift, route->target.size - route->position);
    if (size < SHORTEST_LEAP)
        return false;
    for (unsigned i = route->lane_count; i-- > 0;) {
        struct lane *lane = &route->lanes[i];
        if (lane->way.shift == best.shift || equal_ahead(route, lane->way.shift, size) == size)
            history_add_zeros(&lane->history, size);
        else
            drop_lane(route, i);
    }
    route->literals.cost = UNREACHED;
    route->last_leap = route->now + 1;
    add_step(route, size, best);
    return true;
}

static unsigned look_back(const struct route *route, const uint8_t *old, const uint8_t *new)
{
    size_t limit = MIN(route->now - route->last_leap, (size_t)(old - route->source.data));
    limit = MIN(limit, LOOK_BACK);
    unsigned back = 0;
    for (int misses = 0; back < limit && misses < LOOK_BACK_MISSES; back++) {
        misses += *--old == *--new ? -1 : 1;
        misses = MAX(misses, 0);
    }
    return back;
}

/* Room for one more lane: if need be that of the dearest and longest idle, but never the best. */
static struct lane *free_lane(struct route *route)
{
    if (route->lane_count < MOST_LANES)
        return &route->lanes[route->lane_count++];
    struct lane *worst = &route->lanes[0];
    int64_t worst_cost = INT64_MIN;
    for (unsigned i = 0; i < MOST_LANES; i++) {
        struct lane *lane = &route->lanes[i];
        int64_t cost = lane->way.cost + (int64_t)(route->clock - lane->last_useful) * BIT;
        if (lane->way.shift != route_best(route)->shift && cost > worst_cost) {
            worst = lane;
            worst_cost = cost;
        }
    }
    return worst;
}

void route_offer_lane(struct route *route, int32_t shift)
{
    for (unsigned i = 0; i < route->lane_count; i++) {
        if (route->lanes[i].way.shift == shift)
            return;
    }
    const uint8_t *new = route->target.data + route->position;
    const uint8_t *old = route->source.data + source_position(route, shift);
    struct lane lane = {.way = {.cost = UNREACHED, .shift = shift}, .last_useful = route->clock};
    for (unsigned back = look_back(route, old, new); back > 0; back--) {
        reconsider_entry(route, &lane, route->now - back);
        pay_difference(route, &lane, *(new - back) - *(old - back));
    }
    reconsider_entry(route, &lane, route->now);
    *free_lane(route) = lane;
}
