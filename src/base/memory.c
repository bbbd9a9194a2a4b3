#include "base/memory.h"

#include <malloc.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE_SIZE (2 * MIB)
/* The most that glibc takes. */
#define LARGEST_REUSED_BLOCK (32 * MIB)
#define HEAP_STEP (16 * MIB)
#define SPARE_MEMORY_KEPT (128 * MIB)

void mem_prefer_reuse(void)
{
    mallopt(M_MMAP_THRESHOLD, LARGEST_REUSED_BLOCK);
    mallopt(M_TOP_PAD, HEAP_STEP);
    mallopt(M_TRIM_THRESHOLD, SPARE_MEMORY_KEPT);
    /* With a heap for each thread, each would keep its own spare memory. */
    mallopt(M_ARENA_MAX, 1);
}

/* Filling a large block 4 KiB at a time spends a fifth of a job in page faults. */
static void *prefer_huge_pages(void *memory, size_t size)
{
    if (size < HUGE_PAGE_SIZE)
        return memory;
    /* Up to its very end, or the block would be two mappings, which realloc cannot move. */
    size_t length = malloc_usable_size(memory);
    /* On the heap, also what has yet to be handed out. */
    uintptr_t heap_end = (uintptr_t)sbrk(0);
    if ((uintptr_t)memory < heap_end)
        length = heap_end - (uintptr_t)memory;
    size_t lead = (uintptr_t)memory % (size_t)getpagesize();
    madvise((char *)memory - lead, lead + length, MADV_HUGEPAGE);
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
