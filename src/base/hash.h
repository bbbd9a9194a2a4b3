/* The two digests that Android's packages use. */
#ifndef OTAFORGE_BASE_HASH_H
#define OTAFORGE_BASE_HASH_H

#include "base/bytes.h"

enum hash_kind {
    HASH_NONE,
    HASH_SHA1,
    HASH_SHA256
};

struct digest {
    uint8_t bytes[32];
    size_t size;
};

/* A digest as scripts spell it, in lower-case hex. */
struct hex_digest {
    char text[65];
};

/* A digest in progress. With HASH_NONE it does nothing, and gives an empty digest. */
struct hasher {
    struct evp_md_ctx_st *state;
};

#define SCOPED_HASHER SCOPED(hasher_free) struct hasher

struct hasher hasher_start(enum hash_kind kind);
void hasher_add(struct hasher *hasher, struct span bytes);
/* A sink_fn that adds to the hasher given as its context. */
bool hasher_sink(void *hasher, struct span piece, struct err *err);
/* Also frees the hasher. */
struct digest hasher_finish(struct hasher *hasher);
void hasher_free(struct hasher *hasher);

struct digest hash_of(enum hash_kind kind, struct span bytes);
bool digest_equal(const struct digest *a, const struct digest *b);
struct hex_digest digest_hex(struct digest digest);
struct hex_digest sha1_hex(struct span bytes);

#endif
