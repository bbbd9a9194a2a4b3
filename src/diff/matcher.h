/* Finding which parts of a target resemble which parts of a source. */
#ifndef OTAFORGE_DIFF_MATCHER_H
#define OTAFORGE_DIFF_MATCHER_H

#include "diff/source_index.h"

/* Bytes of the target that are sent as their difference from the source. */
struct match {
    uint32_t target;
    uint32_t source;
    uint32_t size;
};

/* In the target's order, and not overlapping there. */
struct matches {
    LIST(struct match) list;
};

#define SCOPED_MATCHES SCOPED(matches_free) struct matches

void matches_free(struct matches *matches);
void matches_find(const struct source_index *index, struct span target, struct matches *matches);

#endif
