/*
 * The cheapest way to spell a target, found byte by byte as Viterbi's algorithm does. Each byte is
 * either a literal or its difference from the source on one of a few lanes, and to change lanes
 * costs a control entry. A lane is a shift: target byte i lies beside source byte i + shift.
 */
#ifndef OTAFORGE_DIFF_MATCH_ROUTE_H
#define OTAFORGE_DIFF_MATCH_ROUTE_H

#include "diff/match/cost_model.h"
#include "diff/match/matches.h"

#define MOST_LANES 4U
/* Steps that are left open before the best way through them is settled and learnt from. */
#define OPEN_STEPS 2048U

/* The cheapest way so far that ends in one manner. */
struct way {
    int32_t cost;
    int32_t shift;  /* for literals, that of the match before them */
    uint32_t entry; /* the step at which it took this manner */
    bool is_literal;
};

struct lane {
    struct way way;
    struct diff_history history;
    uint32_t last_useful; /* by route.clock */
};

struct step {
    uint32_t position;
    struct way best;
};

struct route {
    struct span source;
    struct span target;
    size_t position;
    uint32_t clock; /* bytes weighed one by one */
    /* About the cost of the last 16 of them. */
    int recent_cost;
    /* The last long match that was settled. */
    int32_t anchor_shift;
    size_t anchor_end;

    struct way literals;
    struct lane lanes[MOST_LANES];
    unsigned lane_count;
    struct step steps[OPEN_STEPS + 1];
    unsigned now;       /* steps[now] is at `position` */
    unsigned last_leap; /* from this step on, each is one byte */
    struct cost_model model;
    struct matches *matches;
};

/* To free(). It starts on the lane `shift`, and adds to `matches`. */
struct route *route_new(struct span source, struct span target, int32_t shift,
                        struct matches *matches);
/* Considers a lane from now on, and for the bytes just passed. It lies inside the source. */
void route_offer_lane(struct route *route, int32_t shift);
/* Passes bytes that are equal on the best lane, if there are many. */
bool route_leap(struct route *route);
/* Passes one byte. */
void route_advance(struct route *route);
/* Turns the open steps into matches. */
void route_settle(struct route *route);

static inline const struct way *route_best(const struct route *route)
{
    return &route->steps[route->now].best;
}

#endif
