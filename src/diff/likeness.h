/* Which of many texts shares the most with another, judged by samples of their contents. */
#ifndef OTAFORGE_DIFF_LIKENESS_H
#define OTAFORGE_DIFF_LIKENESS_H

#include "base/bytes.h"

#define LIKENESS_NONE SIZE_MAX

/* Empty when zeroed. */
struct likeness {
    LIST(uint64_t) samples; /* a hash above, and below it the number of the text that holds it */
    size_t text_count;
    uint32_t *votes; /* for each text; all 0 between searches */
    bool is_sorted;
};

#define SCOPED_LIKENESS SCOPED(likeness_free) struct likeness

void likeness_free(struct likeness *likeness);
void likeness_add(struct likeness *likeness, size_t number, struct span text);
/* The number of the text most like `text`. `favourite` stands unless another is clearly better. */
size_t likeness_best(struct likeness *likeness, struct span text, size_t favourite);

#endif
