/* X.509 certificates. Android trusts the key in one, and looks at neither dates nor chains. */
#ifndef OTAFORGE_SIGN_CERTIFICATE_H
#define OTAFORGE_SIGN_CERTIFICATE_H

#include "sign/public_key.h"

#define CERTIFICATE_SUFFIX ".x509.pem"
/* For certificate_load: the test key's, which is compiled in. */
#define TEST_CERTIFICATE_PATH "(built in)/testkey" CERTIFICATE_SUFFIX

/* Empty when zeroed. */
struct certificate {
    struct buffer der;
    struct buffer issuer_and_serial; /* as PKCS#7 names a signer */
    char *subject;
    struct public_key public_key;
};

#define SCOPED_CERTIFICATE SCOPED(certificate_free) struct certificate

/* DER, or PEM in any form that text_decode takes. Free `certificate` even after a failure. */
bool certificate_parse(struct certificate *certificate, struct span bytes, struct err *err);
/* From a file, or from a token if `path` is a pkcs11: URI. The error names it. */
bool certificate_load(struct certificate *certificate, const char *path, struct err *err);
void certificate_free(struct certificate *certificate);

void certificate_add_pem(const struct certificate *certificate, struct buffer *text);
/* The SHA-256 of the DER, as apksigner and keytool print it. */
struct hex_digest certificate_fingerprint(const struct certificate *certificate);

#endif
