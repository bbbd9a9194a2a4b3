#include "device/memo.h"

#include <string.h>

#include "archive/deflate.h"

struct memo_item {
    uint32_t hash;
    struct span key;
    max_align_t value[]; /* and after it, the key's bytes */
};

void memo_free(struct memo *memo)
{
    for (size_t i = 0; i < memo->capacity; i++)
        free(memo->slots[i]);
    free(memo->slots);
    *memo = (struct memo){0};
}

/* The slot that holds the key, or the empty one where it belongs. */
static struct memo_item **find_slot(const struct memo *memo, uint32_t hash, struct span key)
{
    size_t mask = memo->capacity - 1;
    for (size_t index = hash & mask;; index = (index + 1) & mask) {
        const struct memo_item *item = memo->slots[index];
        if (!item || (item->hash == hash && span_equal(item->key, key)))
            return &memo->slots[index];
    }
}

static void grow(struct memo *memo)
{
    struct memo larger = {.capacity = MAX(memo->capacity * 2, 64), .count = memo->count};
    larger.slots = mem_alloc(larger.capacity, sizeof *larger.slots);
    for (size_t i = 0; i < memo->capacity; i++) {
        struct memo_item *item = memo->slots[i];
        if (item)
            *find_slot(&larger, item->hash, item->key) = item;
    }
    free(memo->slots);
    *memo = larger;
}

void *memo_value(struct memo *memo, struct span key, size_t value_size)
{
    if (memo->count * 2 >= memo->capacity)
        grow(memo);
    uint32_t hash = crc32_of(0, key);
    struct memo_item **slot = find_slot(memo, hash, key);
    if (!*slot) {
        struct memo_item *item = mem_alloc(1, sizeof *item + value_size + key.size);
        uint8_t *key_copy = (uint8_t *)item->value + value_size;
        if (key.size > 0)
            memcpy(key_copy, key.data, key.size);
        item->hash = hash;
        item->key = span_of(key_copy, key.size);
        *slot = item;
        memo->count++;
    }
    return (*slot)->value;
}
