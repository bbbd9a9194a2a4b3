#include "sign/key_maker.h"

#include <openssl/pem.h>
#include <openssl/pkcs12.h>
#include <openssl/rsa.h>
#include <openssl/x509v3.h>

#include "base/str.h"
#include "sign/openssl_util.h"
#include "sign/password.h"
#include "sign/token_key.h"

#define SERIAL_BITS 127
#define PASSWORD_ROUNDS 200000
/* A device that has lost its clock thinks it is 1970 or 2000, and a key outlives its maker. */
#define VALID_FROM "19700101000000Z"
#define VALID_UNTIL "20991231235959Z"

DEFINE_RELEASE(PKCS8_PRIV_KEY_INFO, PKCS8_PRIV_KEY_INFO_free)
DEFINE_RELEASE(X509_SIG, X509_SIG_free)

void key_files_free(struct key_files *files)
{
    buffer_free(&files->certificate);
    secret_free(&files->private_key);
}

static EVP_PKEY *generate(struct key_kind kind)
{
    if (kind.algorithm == KEY_ECDSA)
        return EVP_EC_gen(SN_X9_62_prime256v1);
    OWNED(EVP_PKEY_CTX) context = mem_checked(EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL));
    OWNED(BIGNUM) exponent = mem_checked(BN_new());
    EVP_PKEY *key = NULL;
    if (BN_set_word(exponent, kind.exponent) && EVP_PKEY_keygen_init(context) == 1 &&
        EVP_PKEY_CTX_set_rsa_keygen_bits(context, (int)kind.bits) == 1 &&
        EVP_PKEY_CTX_set1_rsa_keygen_pubexp(context, exponent) == 1)
        EVP_PKEY_generate(context, &key);
    return key;
}

static bool set_subject(X509_NAME *name, const char *subject, struct err *err)
{
    SCOPED_STRINGS fields = str_split(subject, "/");
    for (size_t i = 0; i < fields.count; i++) {
        char *equals = strchr(fields.items[i], '=');
        if (!equals)
            return err_set(err, "the subject \"%s\" is not like /O=Acme/CN=Release", subject);
        *equals = '\0';
        if (!X509_NAME_add_entry_by_txt(name, fields.items[i], MBSTRING_UTF8,
                                        (const uint8_t *)equals + 1, -1, -1, 0))
            return err_set(err, "the subject's field %s: %s", fields.items[i], openssl_reason());
    }
    return fields.count > 0 || err_set(err, "the subject is empty");
}

static bool certify(EVP_PKEY *key, const struct key_request *request, struct buffer *pem,
                    struct err *err)
{
    OWNED(X509) x509 = mem_checked(X509_new());
    if (!set_subject(X509_get_subject_name(x509), request->subject, err))
        return false;
    OWNED(BIGNUM) serial = mem_checked(BN_new());
    OWNED(BIO) text = mem_checked(BIO_new(BIO_s_mem()));
    const EVP_MD *digest = request->kind.hash == HASH_SHA1 ? EVP_sha1() : EVP_sha256();
    bool ok = X509_set_version(x509, X509_VERSION_3) &&
              BN_rand(serial, SERIAL_BITS, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) &&
              BN_to_ASN1_INTEGER(serial, X509_get_serialNumber(x509)) &&
              X509_set_issuer_name(x509, X509_get_subject_name(x509)) &&
              ASN1_TIME_set_string_X509(X509_getm_notBefore(x509), VALID_FROM) &&
              ASN1_TIME_set_string_X509(X509_getm_notAfter(x509), VALID_UNTIL) &&
              X509_set_pubkey(x509, key) && X509_sign(x509, key, digest) > 0 &&
              PEM_write_bio_X509(text, x509);
    if (!ok)
        return err_set(err, "cannot make the certificate: %s", openssl_reason());
    buffer_add(pem, bio_span(text));
    return true;
}

static bool encode_private_key(const EVP_PKEY *key, const char *password, struct buffer *out,
                               struct err *err)
{
    OWNED(PKCS8_PRIV_KEY_INFO) plain = EVP_PKEY2PKCS8(key);
    OWNED(X509_SIG) encrypted = NULL;
    uint8_t *der = NULL;
    int size = 0;
    if (plain && password) {
        encrypted = PKCS8_encrypt(-1, EVP_aes_256_cbc(), password, (int)strlen(password), NULL, 0,
                                  PASSWORD_ROUNDS, plain);
        size = encrypted ? i2d_X509_SIG(encrypted, &der) : 0;
    } else if (plain) {
        size = i2d_PKCS8_PRIV_KEY_INFO(plain, &der);
    }
    if (size <= 0)
        return err_set(err, "cannot encode the key: %s", openssl_reason());
    buffer_add(out, span_of(der, (size_t)size));
    OPENSSL_clear_free(der, (size_t)size);
    return true;
}

bool key_make(const struct key_request *request, struct key_files *files, struct err *err)
{
    OWNED(EVP_PKEY) key = NULL;
    if (request->token_uri) {
        if (!token_load_key(&key, request->token_uri, request->name, request->pins, err))
            return err_wrap(err, "%s", request->token_uri);
        buffer_printf(&files->private_key, "%s\n", request->token_uri);
        return certify(key, request, &files->certificate, err);
    }
    key = generate(request->kind);
    if (!key)
        return err_set(err, "cannot generate a key: %s", openssl_reason());
    return certify(key, request, &files->certificate, err) &&
           encode_private_key(key, request->password, &files->private_key, err);
}
