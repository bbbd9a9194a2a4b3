/* The keys that a recovery trusts, and the two files that hold them: res/keys and otacerts.zip. */
#ifndef OTAFORGE_SIGN_KEY_STORE_H
#define OTAFORGE_SIGN_KEY_STORE_H

#include "base/str.h"
#include "sign/signer.h"

#define KEY_STORE_SIZE_LIMIT MIB

/* Empty when zeroed. */
struct key_store {
    struct public_key *items;
    size_t count;
    size_t capacity;
};

#define SCOPED_KEY_STORE SCOPED(key_store_free) struct key_store

void key_store_free(struct key_store *store);
bool key_store_contains(const struct key_store *store, const struct public_key *key);

void key_store_add(struct key_store *store, const struct public_key *key);
/* These two read as a recovery does: one bad key, or none at all, fails the whole file. */
bool key_store_add_res_keys(struct key_store *store, struct span text, struct err *err);
bool key_store_add_otacerts(struct key_store *store, struct span zip_bytes, struct err *err);

/* These two replace `out` with a file that holds the certificates at `paths`, each once. */
bool res_keys_make(const struct strings *paths, struct buffer *out, struct err *err);
bool otacerts_make(const struct strings *paths, struct buffer *out, struct err *err);
/* res/keys, from keys that key_kind_version has a number for. */
bool res_keys_format(const struct key_store *keys, struct buffer *out, struct err *err);

#endif
