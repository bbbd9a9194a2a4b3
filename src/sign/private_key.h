/* Private keys in files: DER or PEM, PKCS#8 or traditional, plain or encrypted. */
#ifndef OTAFORGE_SIGN_PRIVATE_KEY_H
#define OTAFORGE_SIGN_PRIVATE_KEY_H

#include "sign/signer.h"

#define PRIVATE_KEY_SIZE_LIMIT MIB

/* What can be told of a file without a password. */
struct private_key_facts {
    bool is_encrypted;
    struct public_key public_key; /* empty if it is encrypted; its kind has no hash */
};

/* `name` is the key's name among the passwords, which are looked at only if it needs one. */
bool private_key_decode(struct evp_pkey_st **key, struct span bytes, const char *name,
                        const struct password_sources *passwords, struct err *err);
/* False if `bytes` is no private key. Free `facts->public_key`. */
bool private_key_examine(struct span bytes, struct private_key_facts *facts);

/* Replaces `signature`. */
bool private_key_sign(struct evp_pkey_st *key, const struct digest *digest,
                      struct buffer *signature, struct err *err);

#endif
