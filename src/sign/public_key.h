/* A public key as a recovery holds it: with the digest that its signatures use. */
#ifndef OTAFORGE_SIGN_PUBLIC_KEY_H
#define OTAFORGE_SIGN_PUBLIC_KEY_H

#include "base/hash.h"

/* What decides which recoveries can check a key's signatures. */
struct key_kind {
    enum {
        KEY_RSA,
        KEY_ECDSA, /* on the curve P-256 */
        KEY_OTHER  /* found in other people's APKs; it can be named, but not used */
    } algorithm;
    unsigned bits;
    unsigned exponent; /* RSA only */
    /* Follows the certificate's own signature. HASH_NONE if that is one no recovery knows. */
    enum hash_kind hash;
};

struct key_kind_name {
    char text[64];
};

/* Empty when zeroed. */
struct public_key {
    struct evp_pkey_st *key;
    struct key_kind kind;
};

#define SCOPED_PUBLIC_KEY SCOPED(public_key_free) struct public_key

#define KEY_VERSION_NEWEST 5

/* The number that res/keys gives this kind, or 0 if that format cannot hold it. */
int key_kind_version(struct key_kind kind);
/* `version` is from 1 to KEY_VERSION_NEWEST. */
struct key_kind key_kind_of_version(int version);
/* "RSA-2048, e=3, SHA-1" */
struct key_kind_name key_kind_name(struct key_kind kind);

/* These two take a reference to `key`. */
struct public_key public_key_wrap(struct evp_pkey_st *key, enum hash_kind hash);
struct public_key public_key_share(const struct public_key *key);
void public_key_free(struct public_key *key);

/* The same key with the same digest. */
bool public_key_equal(const struct public_key *a, const struct public_key *b);
/* Appends the DER SubjectPublicKeyInfo. */
void public_key_encode(const struct public_key *key, struct buffer *der);
/* The SHA-256 of that encoding. It names a key whether or not a certificate comes with it. */
struct hex_digest public_key_fingerprint(const struct public_key *key);
/* PKCS#1 v1.5 for RSA, DER for ECDSA. The digest's size tells which hash made it. */
bool public_key_verifies(const struct public_key *key, const struct digest *digest,
                         struct span signature);

#endif
