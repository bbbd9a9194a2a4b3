#include "base/sort_numbers.h"

#include <string.h>

#include "base/memory.h"

#define DIGIT_BITS 8U
#define DIGIT_VALUES (1U << DIGIT_BITS)
/* Below this, a radix sort spends most of its time on its tables. */
#define FEWEST_FOR_RADIX_SORT 64U

static int compare_items(const void *a, const void *b)
{
    return compare_numbers(*(const uint64_t *)a, *(const uint64_t *)b);
}

static unsigned digit_of(uint64_t number, unsigned shift)
{
    return (number >> shift) % DIGIT_VALUES;
}

/* Numbers with the same digit keep their order. */
static void copy_by_digit(const uint64_t *from, uint64_t *to, size_t count, unsigned shift)
{
    size_t places[DIGIT_VALUES + 1] = {0};
    for (size_t i = 0; i < count; i++)
        places[digit_of(from[i], shift) + 1]++;
    for (size_t digit = 1; digit < DIGIT_VALUES; digit++)
        places[digit] += places[digit - 1];
    for (size_t i = 0; i < count; i++)
        to[places[digit_of(from[i], shift)]++] = from[i];
}

void sort_numbers(uint64_t *numbers, size_t count)
{
    if (count < FEWEST_FOR_RADIX_SORT) {
        mem_sort(numbers, count, sizeof *numbers, compare_items);
        return;
    }
    uint64_t varying_bits = 0;
    for (size_t i = 0; i < count; i++)
        varying_bits |= numbers[i] ^ numbers[0];

    SCOPED_FREE uint64_t *spare = mem_resize(NULL, count, sizeof *spare);
    uint64_t *sorted = numbers;
    for (unsigned shift = 0; shift < 64; shift += DIGIT_BITS) {
        if (digit_of(varying_bits, shift) == 0)
            continue;
        uint64_t *other = sorted == numbers ? spare : numbers;
        copy_by_digit(sorted, other, count, shift);
        sorted = other;
    }
    if (sorted != numbers)
        memcpy(numbers, sorted, count * sizeof *numbers);
}

size_t sort_distinct_numbers(uint64_t *numbers, size_t count)
{
    sort_numbers(numbers, count);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || numbers[i] != numbers[kept - 1])
            numbers[kept++] = numbers[i];
    }
    return kept;
}
