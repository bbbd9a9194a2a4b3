/* "Did you mean ...?" */
#ifndef OTAFORGE_BASE_SUGGEST_H
#define OTAFORGE_BASE_SUGGEST_H

#include <stddef.h>

/* Set `typed` and zero the rest. `best` stays NULL until a name comes close. */
struct suggestion {
    const char *typed;
    const char *best;
    size_t best_distance;
};

void suggestion_consider(struct suggestion *suggestion, const char *name);

#endif
