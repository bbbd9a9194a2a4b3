#include "sign/private_key.h"

#include <openssl/decoder.h>
#include <openssl/provider.h>

#include "sign/der.h"
#include "sign/openssl_util.h"
#include "sign/password.h"
#include "sign/pem.h"

/* What OpenSSL's password callback works with. */
struct unlocking {
    const struct buffer *password; /* NULL if there is none yet */
    bool was_asked;
};

static int give_password(char *out, size_t room, size_t *size, const OSSL_PARAM *details,
                         void *context)
{
    (void)details;
    struct unlocking *unlocking = context;
    unlocking->was_asked = true;
    if (!unlocking->password || unlocking->password->size > room)
        return 0;
    *size = unlocking->password->size;
    memcpy(out, buffer_text(unlocking->password), *size);
    return 1;
}

static EVP_PKEY *decode(struct span bytes, struct unlocking *unlocking)
{
    SCOPED_SECRET pem = {0};
    bool is_der = der_looks_binary(bytes);
    if (!is_der && !pem_extract(bytes, "PRIVATE KEY", &pem))
        return NULL;
    struct span input = is_der ? bytes : buffer_span(&pem);

    EVP_PKEY *key = NULL;
    OSSL_DECODER_CTX *decoder = mem_checked(OSSL_DECODER_CTX_new_for_pkey(
        &key, is_der ? "DER" : "PEM", NULL, NULL, OSSL_KEYMGMT_SELECT_PRIVATE_KEY, NULL, NULL));
    OSSL_DECODER_CTX_set_passphrase_cb(decoder, give_password, unlocking);
    OSSL_DECODER_from_data(decoder, &input.data, &input.size);
    OSSL_DECODER_CTX_free(decoder);
    ERR_clear_error();
    return key;
}

/* AOSP's make_key, on OpenSSL before 1.1, encrypted with DES, which is now a legacy cipher. */
static EVP_PKEY *decode_with_old_ciphers(struct span bytes, struct unlocking *unlocking)
{
    OSSL_PROVIDER *legacy = OSSL_PROVIDER_try_load(NULL, "legacy", true);
    EVP_PKEY *key = decode(bytes, unlocking);
    if (legacy)
        OSSL_PROVIDER_unload(legacy);
    return key;
}

bool private_key_decode(EVP_PKEY **key, struct span bytes, const char *name,
                        const struct password_sources *passwords, struct err *err)
{
    struct unlocking unlocking = {0};
    *key = decode(bytes, &unlocking);
    if (*key)
        return true;
    if (!unlocking.was_asked)
        return err_set(err, "not a private key in DER or PEM");

    SCOPED_SECRET password = {0};
    if (!password_find(passwords, name, "password", &password, err))
        return false;
    unlocking.password = &password;
    *key = decode(bytes, &unlocking);
    if (!*key)
        *key = decode_with_old_ciphers(bytes, &unlocking);
    return *key || err_set(err, "the password is wrong");
}

bool private_key_examine(struct span bytes, struct private_key_facts *facts)
{
    struct unlocking unlocking = {0};
    OWNED(EVP_PKEY) key = decode(bytes, &unlocking);
    *facts = (struct private_key_facts){.is_encrypted = unlocking.was_asked};
    if (key)
        facts->public_key = public_key_wrap(key, HASH_NONE);
    return key || facts->is_encrypted;
}

bool private_key_sign(EVP_PKEY *key, const struct digest *digest, struct buffer *signature,
                      struct err *err)
{
    size_t size = (size_t)MAX(EVP_PKEY_get_size(key), 0);
    uint8_t *out = buffer_resize(signature, size);
    OWNED(EVP_PKEY_CTX) context = EVP_PKEY_CTX_new(key, NULL);
    if (!context || EVP_PKEY_sign_init(context) != 1 ||
        EVP_PKEY_CTX_set_signature_md(context, openssl_digest_of_size(digest->size)) != 1 ||
        EVP_PKEY_sign(context, out, &size, digest->bytes, digest->size) != 1)
        return err_set(err, "cannot sign: %s", openssl_reason());
    buffer_resize(signature, size);
    return true;
}
