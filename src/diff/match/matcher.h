/* Finding the matches that make a patch small. */
#ifndef OTAFORGE_DIFF_MATCH_MATCHER_H
#define OTAFORGE_DIFF_MATCH_MATCHER_H

#include "base/pool.h"
#include "diff/match/matches.h"
#include "diff/match/source_index.h"

/* `expected` is a guess at where in the source the target starts. */
void matches_find(const struct source_index *index, struct span target, size_t expected,
                  struct pool *pool, struct matches *matches);

#endif
