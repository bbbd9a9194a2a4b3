#include "sign/certificate.h"

#include <openssl/pem.h>

#include "base/files.h"
#include "sign/der.h"
#include "sign/openssl_util.h"
#include "sign/pem.h"
#include "sign/test_key.h"
#include "sign/token_key.h"

#define CERTIFICATE_SIZE_LIMIT MIB

static enum hash_kind hash_of_certificate(const X509 *x509)
{
    int digest = NID_undef;
    OBJ_find_sigid_algs(X509_get_signature_nid(x509), &digest, NULL);
    if (digest == NID_sha1 || digest == NID_md5)
        return HASH_SHA1;
    return digest == NID_sha256 ? HASH_SHA256 : HASH_NONE;
}

static void describe(struct certificate *certificate, const X509 *x509)
{
    struct buffer *name = &certificate->issuer_and_serial;
    uint8_t *issuer = NULL;
    int size = i2d_X509_NAME(X509_get_issuer_name(x509), &issuer);
    buffer_add_encoded(name, issuer, size);
    uint8_t *serial = NULL;
    size = i2d_ASN1_INTEGER(X509_get0_serialNumber(x509), &serial);
    buffer_add_encoded(name, serial, size);
    der_wrap(name, 0, DER_SEQUENCE);

    /* This form escapes control characters, so a subject is safe to print. */
    unsigned long form =
        (XN_FLAG_RFC2253 & ~(XN_FLAG_SEP_MASK | ASN1_STRFLGS_ESC_MSB)) | XN_FLAG_SEP_CPLUS_SPC;
    OWNED(BIO) subject = mem_checked(BIO_new(BIO_s_mem()));
    X509_NAME_print_ex(subject, X509_get_subject_name(x509), 0, form);
    certificate->subject = str_of_span(bio_span(subject));
}

static bool parse_der(struct certificate *certificate, struct span der, struct err *err)
{
    const uint8_t *end = der.data;
    OWNED(X509) x509 = d2i_X509(NULL, &end, (long)der.size);
    if (!x509)
        return err_set(err, "the certificate is damaged (%s)", openssl_reason());
    buffer_add(&certificate->der, span_of(der.data, (size_t)(end - der.data)));
    describe(certificate, x509);
    EVP_PKEY *key = X509_get0_pubkey(x509);
    if (!key)
        return err_set(err, "the certificate's key is damaged (%s)", openssl_reason());
    certificate->public_key = public_key_wrap(key, hash_of_certificate(x509));
    return true;
}

static int refuse_password(char *password, int size, int is_writing, void *context)
{
    (void)password, (void)size, (void)is_writing, (void)context;
    return -1;
}

bool certificate_parse(struct certificate *certificate, struct span bytes, struct err *err)
{
    if (bytes.size > CERTIFICATE_SIZE_LIMIT)
        return err_set(err, "too large to be a certificate");
    if (der_looks_binary(bytes))
        return parse_der(certificate, bytes, err);

    SCOPED_BUFFER pem = {0};
    if (!pem_extract(bytes, PEM_STRING_X509, &pem))
        return err_set(err, "not an X.509 certificate in PEM or DER");
    OWNED(BIO) bio = mem_checked(BIO_new_mem_buf(buffer_text(&pem), (int)pem.size));
    uint8_t *der = NULL;
    long size = 0;
    if (!PEM_bytes_read_bio(&der, &size, NULL, PEM_STRING_X509, bio, refuse_password, NULL))
        return err_set(err, "the certificate is damaged (%s)", openssl_reason());
    bool ok = parse_der(certificate, span_of(der, (size_t)size), err);
    OPENSSL_free(der);
    return ok;
}

bool certificate_load(struct certificate *certificate, const char *path, struct err *err)
{
    if (str_equal(path, TEST_CERTIFICATE_PATH))
        return certificate_parse(certificate, span_of_text(TEST_KEY_CERTIFICATE), err);
    SCOPED_BUFFER bytes = {0};
    if (is_token_uri(path) ? !token_read_certificate(path, &bytes, err)
                           : !file_read(path, CERTIFICATE_SIZE_LIMIT, &bytes, err))
        return false;
    return certificate_parse(certificate, buffer_span(&bytes), err) || err_wrap(err, "%s", path);
}

void certificate_free(struct certificate *certificate)
{
    buffer_free(&certificate->der);
    buffer_free(&certificate->issuer_and_serial);
    free(certificate->subject);
    public_key_free(&certificate->public_key);
    *certificate = (struct certificate){0};
}

void certificate_add_pem(const struct certificate *certificate, struct buffer *text)
{
    OWNED(BIO) bio = mem_checked(BIO_new(BIO_s_mem()));
    PEM_write_bio(bio, PEM_STRING_X509, "", certificate->der.data, (long)certificate->der.size);
    buffer_add(text, bio_span(bio));
}

struct hex_digest certificate_fingerprint(const struct certificate *certificate)
{
    return digest_hex(hash_of(HASH_SHA256, buffer_span(&certificate->der)));
}
