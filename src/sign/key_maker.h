/* Making a key and its self-signed certificate. */
#ifndef OTAFORGE_SIGN_KEY_MAKER_H
#define OTAFORGE_SIGN_KEY_MAKER_H

#include "sign/signer.h"

struct key_request {
    const char *name;     /* as the password sources know it */
    const char *subject;  /* "/O=Acme/CN=platform" */
    struct key_kind kind; /* of a key on a token, only `hash` is used */
    const char *password; /* encrypts the private key; may be NULL */
    /* If set, this key on a token is certified, and none is generated. */
    const char *token_uri;
    const struct password_sources *pins;
};

/* What goes into a key's two files. Empty when zeroed. */
struct key_files {
    struct buffer certificate; /* PEM */
    struct buffer private_key; /* PKCS#8 in DER, or the URI */
};

void key_files_free(struct key_files *files);
bool key_make(const struct key_request *request, struct key_files *files, struct err *err);

#endif
