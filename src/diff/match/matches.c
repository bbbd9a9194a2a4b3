#include "diff/match/matches.h"

void matches_free(struct matches *matches)
{
    free(matches->list.items);
    *matches = (struct matches){0};
}

size_t matches_add(struct matches *matches, struct match match)
{
    if (matches->list.count > 0) {
        struct match *last = &matches->list.items[matches->list.count - 1];
        if (last->target + last->size == match.target &&
            last->source + last->size == match.source) {
            last->size += match.size;
            return last->size;
        }
    }
    LIST_PUSH(&matches->list, match);
    return match.size;
}
