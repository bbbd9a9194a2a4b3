#include "base/hash.h"

#include <openssl/evp.h>

struct hasher hasher_start(enum hash_kind kind)
{
    if (kind == HASH_NONE)
        return (struct hasher){0};
    EVP_MD_CTX *state = mem_checked(EVP_MD_CTX_new());
    /* OpenSSL's built-in digests fail only for want of memory. */
    if (!EVP_DigestInit_ex(state, kind == HASH_SHA1 ? EVP_sha1() : EVP_sha256(), NULL))
        mem_checked(NULL);
    return (struct hasher){state};
}

void hasher_add(struct hasher *hasher, struct span bytes)
{
    if (hasher->state)
        EVP_DigestUpdate(hasher->state, bytes.data, bytes.size);
}

bool hasher_sink(void *hasher, struct span piece, struct err *err)
{
    (void)err;
    hasher_add(hasher, piece);
    return true;
}

struct digest hasher_finish(struct hasher *hasher)
{
    struct digest digest = {0};
    unsigned size = 0;
    if (hasher->state)
        EVP_DigestFinal_ex(hasher->state, digest.bytes, &size);
    digest.size = size;
    hasher_free(hasher);
    return digest;
}

void hasher_free(struct hasher *hasher)
{
    EVP_MD_CTX_free(hasher->state);
    hasher->state = NULL;
}

struct digest hash_of(enum hash_kind kind, struct span bytes)
{
    struct hasher hasher = hasher_start(kind);
    hasher_add(&hasher, bytes);
    return hasher_finish(&hasher);
}

bool digest_equal(const struct digest *a, const struct digest *b)
{
    return span_equal(span_of(a->bytes, a->size), span_of(b->bytes, b->size));
}

struct hex_digest digest_hex(struct digest digest)
{
    static const char DIGITS[] = "0123456789abcdef";
    struct hex_digest hex = {0};
    for (size_t i = 0; i < digest.size; i++) {
        hex.text[2 * i] = DIGITS[digest.bytes[i] >> 4];
        hex.text[2 * i + 1] = DIGITS[digest.bytes[i] & 0xF];
    }
    return hex;
}

struct hex_digest sha1_hex(struct span bytes)
{
    return digest_hex(hash_of(HASH_SHA1, bytes));
}
