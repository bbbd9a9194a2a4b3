#include "base/prefix_index.h"

#include "base/sort_numbers.h"
#include "base/str.h"

void prefix_index_free(struct prefix_index *index)
{
    for (size_t i = 0; i < index->prefixes.count; i++)
        free(index->prefixes.items[i].text);
    free(index->prefixes.items);
    *index = (struct prefix_index){0};
}

void prefix_index_add(struct prefix_index *index, struct span prefix, size_t rule)
{
    LIST_PUSH(&index->prefixes, (struct indexed_prefix){str_of_span(prefix), rule});
}

static int compare_prefixes(const void *a, const void *b)
{
    const struct indexed_prefix *first = a;
    const struct indexed_prefix *second = b;
    int order = strcmp(first->text, second->text);
    return order != 0 ? order : compare_numbers(first->rule, second->rule);
}

void prefix_index_seal(struct prefix_index *index)
{
    LIST_SORT(&index->prefixes, compare_prefixes);
}

/* Of the prefixes from `low` to `high`, which agree before `place`: the first with `byte` or more.
 */
static size_t first_with(const struct prefix_index *index, size_t low, size_t high, size_t place,
                         unsigned byte)
{
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if ((uint8_t)index->prefixes.items[middle].text[place] < byte)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void prefix_index_find(const struct prefix_index *index, const char *path,
                       struct rule_numbers *found)
{
    size_t low = 0;
    size_t high = index->prefixes.count;
    for (size_t place = 0; low < high; place++) {
        for (; low < high && index->prefixes.items[low].text[place] == '\0'; low++)
            LIST_PUSH(found, index->prefixes.items[low].rule);
        uint8_t byte = (uint8_t)path[place];
        if (byte == '\0')
            break;
        low = first_with(index, low, high, place, byte);
        high = first_with(index, low, high, place, byte + 1U);
    }
    found->count = sort_distinct_numbers(found->items, found->count);
}

void rule_numbers_free(struct rule_numbers *numbers)
{
    free(numbers->items);
    *numbers = (struct rule_numbers){0};
}
