/* A key that stays on a PKCS#11 token, reached through OpenSSL's pkcs11 engine. */
#ifndef OTAFORGE_SIGN_TOKEN_KEY_H
#define OTAFORGE_SIGN_TOKEN_KEY_H

#include "sign/signer.h"

bool is_token_uri(const char *text);
/* Fails if the URI holds a PIN. Call it before a URI is put into any message. */
bool token_uri_check(const char *uri, struct err *err);
/* The URI of the object called `label` on the token that `uri` names. Free the result. */
char *token_object_uri(const char *uri, const char *label);

/* Appends the DER of the certificate that `uri` names. It needs no PIN. */
bool token_read_certificate(const char *uri, struct buffer *der, struct err *err);
/* `name` is the key's name among the passwords. */
bool token_load_key(struct evp_pkey_st **key, const char *uri, const char *name,
                    const struct password_sources *passwords, struct err *err);

#endif
