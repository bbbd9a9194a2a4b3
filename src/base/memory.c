#include "base/memory.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

void *mem_checked(void *memory)
{
    if (!memory) {
        fputs("otaforge: out of memory\n", stderr);
        _exit(1);
    }
    return memory;
}

void *mem_alloc(size_t count, size_t size)
{
    return mem_checked(calloc(MAX(count, 1), MAX(size, 1)));
}

void *mem_resize(void *memory, size_t count, size_t size)
{
    return mem_checked(reallocarray(memory, MAX(count, 1), MAX(size, 1)));
}

void mem_free_variable(void *address_of_pointer)
{
    void *memory = NULL;
    memcpy(&memory, address_of_pointer, sizeof memory);
    free(memory);
}

void *mem_grow(void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (count < *capacity)
        return items;
    *capacity = MAX(2 * count, 8);
    return mem_resize(items, *capacity, item_size);
}

void mem_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    if (count > 1)
        qsort(items, count, size, compare);
}
