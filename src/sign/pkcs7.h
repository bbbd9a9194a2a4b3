/* Detached PKCS#7 signatures, as in a package's comment and a JAR's CERT.RSA. */
#ifndef OTAFORGE_SIGN_PKCS7_H
#define OTAFORGE_SIGN_PKCS7_H

#include "sign/signer.h"

/* The first signer of a SignedData. The spans point into the bytes that were parsed. */
struct pkcs7 {
    struct span certificates; /* DER, one after the other; may be empty */
    struct span signer_name;  /* issuer and serial number */
    enum hash_kind hash;      /* HASH_NONE for one that is neither SHA-1 nor SHA-256 */
    struct span attributes;   /* the signed ones, with their tag; empty if there are none */
    struct span signature;
};

/* Appends a SignedData with no attributes, whose last bytes are the signature itself. */
bool pkcs7_sign(const struct signer *signer, const struct digest *digest, struct buffer *out,
                struct err *err);

bool pkcs7_parse(struct pkcs7 *pkcs7, struct span der, struct err *err);
/* Finds the signer among the certificates that came with the signature. */
bool pkcs7_signer_certificate(const struct pkcs7 *pkcs7, struct certificate *certificate,
                              struct err *err);

#endif
