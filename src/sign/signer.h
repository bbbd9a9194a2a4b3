/* A private key with its certificate. */
#ifndef OTAFORGE_SIGN_SIGNER_H
#define OTAFORGE_SIGN_SIGNER_H

#include "base/hash.h"

struct signer;

/* What decides which recoveries can check a key's signatures. */
struct key_kind {
    enum {
        KEY_RSA,
        KEY_ECDSA
    } algorithm;
    unsigned bits;
    unsigned exponent;   /* RSA only */
    enum hash_kind hash; /* follows the certificate's own signature */
};

/* How keys are found and used. Zeroed, it gives the defaults. */
struct signer_options {
    const char *public_suffix;  /* ".x509.pem" */
    const char *private_suffix; /* ".pk8" */
};

#define SCOPED_SIGNER SCOPED(signer_free_variable) struct signer *

/* `key` is a path without its suffixes. A key that does not match its certificate is an error. */
bool signer_load(struct signer **signer, const char *key, const struct signer_options *options,
                 struct err *err);
/* The project's test key, which is compiled in. It is no secret. */
bool signer_load_test_key(struct signer **signer, struct err *err);
void signer_free_variable(struct signer **signer);

struct key_kind signer_key_kind(const struct signer *signer);
/* One line for people: the key's path, kind and certificate subject. */
const char *signer_description(const struct signer *signer);

#endif
