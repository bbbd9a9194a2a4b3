/* Allocation, scope-bound clean-up and growing lists. */
#ifndef OTAFORGE_BASE_MEMORY_H
#define OTAFORGE_BASE_MEMORY_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/param.h> /* MIN and MAX */

#define KIB ((uint64_t)1 << 10)
#define MIB ((uint64_t)1 << 20)
#define GIB ((uint64_t)1 << 30)

#define ARRAY_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Calls `function(&variable)` when the variable leaves scope. Initialise it at once. */
#define SCOPED(function) __attribute__((cleanup(function)))
#define SCOPED_FREE SCOPED(mem_free_variable)

/* Has the allocator reuse large blocks, since fresh pages are slow. Call it before any thread. */
void mem_prefer_reuse(void);

/*
 * These never return NULL: without memory the program ends with status 1, which leaves no partial
 * output (see draft.h). Check a size that came from a file before passing it here.
 */
void *mem_alloc(size_t count, size_t size) __attribute__((returns_nonnull)); /* zeroed */
void *mem_resize(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
/* For the result of a library's allocator. */
void *mem_checked(void *memory) __attribute__((returns_nonnull));
void mem_free_variable(void *address_of_pointer);

/* A growing array, empty when zeroed. Release it with free(list.items). */
#define LIST(type)                                                                                 \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

/* Appends a value. Pointers into the list do not survive it. */
#define LIST_PUSH(list, ...)                                                                       \
    do {                                                                                           \
        (list)->items =                                                                            \
            mem_grow((list)->items, (list)->count, &(list)->capacity, sizeof *(list)->items);      \
        (list)->items[(list)->count] = (__VA_ARGS__);                                              \
        (list)->count++;                                                                           \
    } while (0)

#define LIST_SORT(list, compare)                                                                   \
    mem_sort((list)->items, (list)->count, sizeof *(list)->items, compare)

void *mem_grow(void *items, size_t count, size_t *capacity, size_t item_size)
    __attribute__((returns_nonnull));
/* qsort that accepts NULL for no items. Give it a total order, or output may vary by libc. */
void mem_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));

static inline int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static inline uint64_t round_up(uint64_t value, uint64_t unit)
{
    return (value + unit - 1) / unit * unit;
}

#endif
