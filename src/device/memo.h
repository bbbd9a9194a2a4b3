/* Remembers a value for each key, so that installing again repeats no heavy work. */
#ifndef OTAFORGE_DEVICE_MEMO_H
#define OTAFORGE_DEVICE_MEMO_H

#include "base/bytes.h"

/* Empty when zeroed. */
struct memo {
    struct memo_item **slots;
    size_t capacity;
    size_t count;
};

void memo_free(struct memo *memo);
/* The `value_size` bytes kept for a key, zeroed when first asked for. They never move. */
void *memo_value(struct memo *memo, struct span key, size_t value_size)
    __attribute__((returns_nonnull));

#endif
