#include "sign/public_key.h"

#include <limits.h>
#include <openssl/core_names.h>

#include "base/str.h"
#include "sign/openssl_util.h"

static const struct key_kind VERSIONS[KEY_VERSION_NEWEST + 1] = {
    [1] = {KEY_RSA, 2048, 3, HASH_SHA1},    [2] = {KEY_RSA, 2048, 65537, HASH_SHA1},
    [3] = {KEY_RSA, 2048, 3, HASH_SHA256},  [4] = {KEY_RSA, 2048, 65537, HASH_SHA256},
    [5] = {KEY_ECDSA, 256, 0, HASH_SHA256},
};

static bool key_kind_equal(struct key_kind a, struct key_kind b)
{
    return a.algorithm == b.algorithm && a.bits == b.bits && a.exponent == b.exponent &&
           a.hash == b.hash;
}

int key_kind_version(struct key_kind kind)
{
    for (int version = 1; version <= KEY_VERSION_NEWEST; version++) {
        if (key_kind_equal(kind, VERSIONS[version]))
            return version;
    }
    return 0;
}

struct key_kind key_kind_of_version(int version)
{
    return VERSIONS[version];
}

struct key_kind_name key_kind_name(struct key_kind kind)
{
    static const char *const HASHES[] = {[HASH_NONE] = "neither SHA-1 nor SHA-256",
                                         [HASH_SHA1] = "SHA-1",
                                         [HASH_SHA256] = "SHA-256"};
    struct key_kind_name name;
    if (kind.algorithm == KEY_RSA)
        snprintf(name.text, sizeof name.text, "RSA-%u, e=%u, %s", kind.bits, kind.exponent,
                 HASHES[kind.hash]);
    else if (kind.algorithm == KEY_ECDSA)
        snprintf(name.text, sizeof name.text, "ECDSA P-%u, %s", kind.bits, HASHES[kind.hash]);
    else
        snprintf(name.text, sizeof name.text, "%u bits, neither RSA nor ECDSA P-256", kind.bits);
    return name;
}

static bool is_on_p256(const EVP_PKEY *key)
{
    char group[32] = "";
    return EVP_PKEY_is_a(key, "EC") && EVP_PKEY_get_group_name(key, group, sizeof group, NULL) &&
           str_equal(group, SN_X9_62_prime256v1);
}

struct public_key public_key_wrap(EVP_PKEY *key, enum hash_kind hash)
{
    struct key_kind kind = {KEY_OTHER, (unsigned)EVP_PKEY_get_bits(key), 0, hash};
    OWNED(BIGNUM) exponent = NULL;
    if (EVP_PKEY_is_a(key, "RSA") && EVP_PKEY_get_bn_param(key, OSSL_PKEY_PARAM_RSA_E, &exponent)) {
        kind.algorithm = KEY_RSA;
        kind.exponent = (unsigned)MIN(BN_get_word(exponent), UINT_MAX);
    } else if (is_on_p256(key)) {
        kind.algorithm = KEY_ECDSA;
    }
    ERR_clear_error();
    EVP_PKEY_up_ref(key);
    return (struct public_key){key, kind};
}

struct public_key public_key_share(const struct public_key *key)
{
    EVP_PKEY_up_ref(key->key);
    return *key;
}

void public_key_free(struct public_key *key)
{
    EVP_PKEY_free(key->key);
    *key = (struct public_key){0};
}

bool public_key_equal(const struct public_key *a, const struct public_key *b)
{
    return key_kind_equal(a->kind, b->kind) && EVP_PKEY_eq(a->key, b->key) == 1;
}

void public_key_encode(const struct public_key *key, struct buffer *der)
{
    uint8_t *encoded = NULL;
    int size = i2d_PUBKEY(key->key, &encoded);
    /* A crafted certificate can hold a key that parses but has no encoding. */
    if (size > 0)
        buffer_add_encoded(der, encoded, size);
    ERR_clear_error();
}

struct hex_digest public_key_fingerprint(const struct public_key *key)
{
    SCOPED_BUFFER der = {0};
    public_key_encode(key, &der);
    return digest_hex(hash_of(HASH_SHA256, buffer_span(&der)));
}

bool public_key_verifies(const struct public_key *key, const struct digest *digest,
                         struct span signature)
{
    OWNED(EVP_PKEY_CTX) context = EVP_PKEY_CTX_new(key->key, NULL);
    bool ok =
        context && signature.size > 0 && EVP_PKEY_verify_init(context) == 1 &&
        EVP_PKEY_CTX_set_signature_md(context, openssl_digest_of_size(digest->size)) == 1 &&
        EVP_PKEY_verify(context, signature.data, signature.size, digest->bytes, digest->size) == 1;
    ERR_clear_error();
    return ok;
}
