/* Sorting long lists of numbers, several times faster than qsort does. */
#ifndef OTAFORGE_BASE_SORT_NUMBERS_H
#define OTAFORGE_BASE_SORT_NUMBERS_H

#include <stddef.h>
#include <stdint.h>

void sort_numbers(uint64_t *numbers, size_t count);
/* Sorts them, keeps one of each, and returns how many that leaves. */
size_t sort_distinct_numbers(uint64_t *numbers, size_t count);

#endif
