/* Scope-bound OpenSSL objects, and its errors as ours. Only src/sign/ includes this. */
#ifndef OTAFORGE_SIGN_OPENSSL_UTIL_H
#define OTAFORGE_SIGN_OPENSSL_UTIL_H

#include <openssl/bn.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/x509.h>

#include "base/hash.h"

#define DEFINE_RELEASE(type, free_function)                                                        \
    static inline void release_##type(__typeof__(type) **object)                                   \
    {                                                                                              \
        free_function(*object);                                                                    \
    }

DEFINE_RELEASE(BIGNUM, BN_free)
DEFINE_RELEASE(BN_CTX, BN_CTX_free)
DEFINE_RELEASE(BIO, BIO_free)
DEFINE_RELEASE(EVP_PKEY, EVP_PKEY_free)
DEFINE_RELEASE(EVP_PKEY_CTX, EVP_PKEY_CTX_free)
DEFINE_RELEASE(X509, X509_free)

/* `OWNED(X509) x509 = ...` declares a pointer that is freed when it leaves scope. */
#define OWNED(type) SCOPED(release_##type) __typeof__(type) *

/* The cause of OpenSSL's latest failure on this thread, which is then forgotten. */
static inline const char *openssl_reason(void)
{
    const char *reason = ERR_reason_error_string(ERR_peek_error());
    ERR_clear_error();
    return reason ? reason : "OpenSSL gives no reason";
}

static inline const EVP_MD *openssl_digest_of_size(size_t size)
{
    return size == SHA_DIGEST_LENGTH ? EVP_sha1() : EVP_sha256();
}

/* What was written to a memory BIO. */
static inline struct span bio_span(BIO *bio)
{
    char *data = NULL;
    long size = BIO_get_mem_data(bio, &data);
    return span_of(data, (size_t)size);
}

/* Appends and frees what an i2d function allocated. They fail only for want of memory. */
static inline void buffer_add_encoded(struct buffer *out, uint8_t *der, int size)
{
    buffer_add(out, span_of(mem_checked(der), (size_t)size));
    OPENSSL_free(der);
}

#endif
