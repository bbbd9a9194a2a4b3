/*
 * Which of many rules may match a path, by the literal text that each starts with. A search narrows
 * a sorted list byte by byte, so it takes time for the path's length and the rules that it finds.
 */
#ifndef OTAFORGE_BASE_PREFIX_INDEX_H
#define OTAFORGE_BASE_PREFIX_INDEX_H

#include "base/bytes.h"

struct indexed_prefix {
    char *text;
    size_t rule;
};

/* Empty when zeroed. Add rules, seal it, then ask. */
struct prefix_index {
    LIST(struct indexed_prefix) prefixes;
};

/* Empty when zeroed. */
struct rule_numbers {
    uint64_t *items;
    size_t count;
    size_t capacity;
};

#define SCOPED_RULE_NUMBERS SCOPED(rule_numbers_free) struct rule_numbers

void prefix_index_free(struct prefix_index *index);
void prefix_index_add(struct prefix_index *index, struct span prefix, size_t rule);
void prefix_index_seal(struct prefix_index *index);
/* Adds the rules whose prefix starts `path` to `found`, and leaves that ascending, each once. */
void prefix_index_find(const struct prefix_index *index, const char *path,
                       struct rule_numbers *found);
void rule_numbers_free(struct rule_numbers *numbers);

#endif
