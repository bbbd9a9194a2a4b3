/* Which parts of a target resemble which parts of a source. */
#ifndef OTAFORGE_DIFF_MATCH_MATCHES_H
#define OTAFORGE_DIFF_MATCH_MATCHES_H

#include "base/memory.h"

/* Bytes of the target that are sent as their difference from the source. */
struct match {
    uint32_t target;
    uint32_t source;
    uint32_t size;
};

/* In the target's order, and not overlapping there. The bytes between them are sent as they are. */
struct matches {
    LIST(struct match) list;
};

#define SCOPED_MATCHES SCOPED(matches_free) struct matches

void matches_free(struct matches *matches);
/* Returns the size of the last match, which `match` joins if it continues it. */
size_t matches_add(struct matches *matches, struct match match);

#endif
