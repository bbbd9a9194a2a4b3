#include "base/memory.h"

#include <malloc.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE_SIZE (2 * MIB)

/* Filling a large block 4 KiB at a time spends a fifth of a job in page faults. */
static void *prefer_huge_pages(void *memory, size_t size)
{
    if (size >= HUGE_PAGE_SIZE) {
        /* Up to its very end, or the block would be two mappings, which realloc cannot move. */
        size_t lead = (uintptr_t)memory % (size_t)getpagesize();
        madvise((char *)memory - lead, lead + malloc_usable_size(memory), MADV_HUGEPAGE);
    }
    return memory;
}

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
    return prefer_huge_pages(mem_checked(calloc(MAX(count, 1), MAX(size, 1))), count * size);
}

void *mem_resize(void *memory, size_t count, size_t size)
{
    return prefer_huge_pages(mem_checked(reallocarray(memory, MAX(count, 1), MAX(size, 1))),
                             count * size);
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
