/* A private key with its certificate. The key is in a file, on a token, or behind a command. */
#ifndef OTAFORGE_SIGN_SIGNER_H
#define OTAFORGE_SIGN_SIGNER_H

#include "sign/certificate.h"

#define PRIVATE_KEY_SUFFIX ".pk8"

struct signer;

/* Where the password of an encrypted key, or a token's PIN, is looked for, in this order. */
struct password_sources {
    const char *file;     /* of "[[[ password ]]] KEY" lines */
    const char *password; /* for every key */
    /* Asks a person. False if there is none to ask. */
    bool (*ask)(const char *question, struct buffer *answer);
};

/* How keys are found and used. Zeroed, it gives the defaults. */
struct signer_options {
    const char *public_suffix;  /* CERTIFICATE_SUFFIX */
    const char *private_suffix; /* PRIVATE_KEY_SUFFIX */
    const char *command;        /* signs in place of a private key: see external_signer.h */
    struct password_sources passwords;
};

#define SCOPED_SIGNER SCOPED(signer_free_variable) struct signer *

/*
 * `key` is a path without its suffixes, or the pkcs11: URI of a key whose certificate is on the
 * token too. A private key's file may hold such a URI in place of the key. A key that does not
 * match its certificate is an error. `options` may be NULL.
 */
bool signer_load(struct signer **signer, const char *key, const struct signer_options *options,
                 struct err *err);
/* The same from two full names. `private_key` is a file or a pkcs11: URI. */
bool signer_load_pair(struct signer **signer, const char *certificate_path, const char *private_key,
                      const struct signer_options *options, struct err *err);
/* The project's test key, which is compiled in. It is no secret. */
bool signer_load_test_key(struct signer **signer, struct err *err);
void signer_free_variable(struct signer **signer);

/* Where the certificate of `key` is. Free the result. */
char *signer_certificate_path(const char *key, const struct signer_options *options);

struct key_kind signer_key_kind(const struct signer *signer);
const struct certificate *signer_certificate(const struct signer *signer);
/* One line for people: the key's path, kind and certificate subject. */
const char *signer_description(const struct signer *signer);

/* Replaces `signature`, which has been checked against the certificate. Any thread may call it. */
bool signer_sign(const struct signer *signer, const struct digest *digest, struct buffer *signature,
                 struct err *err);

#endif
