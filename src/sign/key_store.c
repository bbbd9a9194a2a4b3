#include "sign/key_store.h"

void key_store_free(struct key_store *store)
{
    for (size_t i = 0; i < store->count; i++)
        public_key_free(&store->items[i]);
    free(store->items);
    *store = (struct key_store){0};
}

bool key_store_contains(const struct key_store *store, const struct public_key *key)
{
    for (size_t i = 0; i < store->count; i++) {
        if (public_key_equal(&store->items[i], key))
            return true;
    }
    return false;
}

void key_store_add(struct key_store *store, const struct public_key *key)
{
    LIST_PUSH(store, public_key_share(key));
}
