#include "base/suggest.h"

#include <ctype.h>

#include "base/str.h"

static size_t edit_distance(const char *a, const char *b)
{
    size_t length = strlen(b);
    SCOPED_FREE size_t *row = mem_alloc(length + 1, sizeof *row);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (; *a; a++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replace = diagonal + (tolower((uint8_t)*a) != tolower((uint8_t)b[j - 1]));
            diagonal = row[j];
            size_t insert_or_delete = MIN(row[j], row[j - 1]) + 1;
            row[j] = MIN(replace, insert_or_delete);
        }
    }
    return row[length];
}

void suggestion_consider(struct suggestion *suggestion, const char *name)
{
    size_t distance = edit_distance(suggestion->typed, name);
    bool abbreviates = strlen(suggestion->typed) >= 3 && str_starts_with(name, suggestion->typed);
    bool close = abbreviates || distance <= MIN(strlen(name) / 3 + 1, 3);
    if (close && (!suggestion->best || distance < suggestion->best_distance)) {
        suggestion->best = name;
        suggestion->best_distance = distance;
    }
}
