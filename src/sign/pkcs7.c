/* Written out here because OpenSSL's own writer cannot take a signature that was made elsewhere. */
#include "sign/pkcs7.h"

#include <openssl/objects.h>

#include "sign/der.h"
#include "sign/openssl_util.h"

/* Chains are short. This bounds the work that a crafted list can cause. */
#define CERTIFICATE_LIMIT 32

static struct span oid_of(int nid)
{
    const ASN1_OBJECT *object = OBJ_nid2obj(nid);
    return span_of(OBJ_get0_data(object), OBJ_length(object));
}

static void add_version(struct buffer *out)
{
    der_add(out, DER_INTEGER, span_of("\1", 1));
}

static void add_algorithm(struct buffer *out, int nid)
{
    size_t start = out->size;
    der_add(out, DER_OID, oid_of(nid));
    der_add(out, DER_NULL, (struct span){0});
    der_wrap(out, start, DER_SEQUENCE);
}

static void add_signer_infos(struct buffer *out, const struct certificate *certificate,
                             int digest_nid, struct span signature)
{
    bool is_rsa = certificate->public_key.kind.algorithm == KEY_RSA;
    size_t start = out->size;
    add_version(out);
    buffer_add(out, buffer_span(&certificate->issuer_and_serial));
    add_algorithm(out, digest_nid);
    add_algorithm(out, is_rsa ? NID_rsaEncryption : NID_X9_62_id_ecPublicKey);
    der_add(out, DER_OCTETS, signature);
    der_wrap(out, start, DER_SEQUENCE);
    der_wrap(out, start, DER_SET);
}

static void add_signed_data(struct buffer *out, const struct certificate *certificate,
                            int digest_nid, struct span signature)
{
    size_t start = out->size;
    add_version(out);

    size_t digest_algorithms = out->size;
    add_algorithm(out, digest_nid);
    der_wrap(out, digest_algorithms, DER_SET);

    size_t content_info = out->size;
    der_add(out, DER_OID, oid_of(NID_pkcs7_data));
    der_wrap(out, content_info, DER_SEQUENCE);

    der_add(out, DER_FIELD_0, buffer_span(&certificate->der));
    add_signer_infos(out, certificate, digest_nid, signature);
    der_wrap(out, start, DER_SEQUENCE);
}

bool pkcs7_sign(const struct signer *signer, const struct digest *digest, struct buffer *out,
                struct err *err)
{
    SCOPED_BUFFER signature = {0};
    if (!signer_sign(signer, digest, &signature, err))
        return false;
    int digest_nid = EVP_MD_get_type(openssl_digest_of_size(digest->size));

    size_t start = out->size;
    der_add(out, DER_OID, oid_of(NID_pkcs7_signed));
    size_t content = out->size;
    add_signed_data(out, signer_certificate(signer), digest_nid, buffer_span(&signature));
    der_wrap(out, content, DER_FIELD_0);
    der_wrap(out, start, DER_SEQUENCE);
    return true;
}

static enum hash_kind read_digest_algorithm(struct reader *reader)
{
    struct reader algorithm = reader_of(der_read(reader, DER_SEQUENCE).content);
    struct span oid = der_read(&algorithm, DER_OID).content;
    if (span_equal(oid, oid_of(NID_sha1)))
        return HASH_SHA1;
    return span_equal(oid, oid_of(NID_sha256)) ? HASH_SHA256 : HASH_NONE;
}

bool pkcs7_parse(struct pkcs7 *pkcs7, struct span der, struct err *err)
{
    *pkcs7 = (struct pkcs7){0};
    struct reader reader = reader_of(der);
    der_enter(&reader, DER_SEQUENCE);
    der_read(&reader, DER_OID);
    der_enter(&reader, DER_FIELD_0);

    der_enter(&reader, DER_SEQUENCE); /* SignedData */
    der_read(&reader, DER_INTEGER);   /* version */
    der_read(&reader, DER_SET);       /* digest algorithms */
    der_read(&reader, DER_SEQUENCE);  /* content */
    if (der_next_is(&reader, DER_FIELD_0))
        pkcs7->certificates = der_read(&reader, DER_FIELD_0).content;
    if (der_next_is(&reader, DER_FIELD_1))
        der_read(&reader, DER_FIELD_1); /* revocation lists */
    der_enter(&reader, DER_SET);

    der_enter(&reader, DER_SEQUENCE); /* SignerInfo */
    der_read(&reader, DER_INTEGER);   /* version */
    pkcs7->signer_name = der_read(&reader, DER_SEQUENCE).whole;
    pkcs7->hash = read_digest_algorithm(&reader);
    if (der_next_is(&reader, DER_FIELD_0))
        pkcs7->attributes = der_read(&reader, DER_FIELD_0).whole;
    der_read(&reader, DER_SEQUENCE); /* signature algorithm */
    pkcs7->signature = der_read(&reader, DER_OCTETS).content;
    return !reader.bad || err_set(err, "the signature is not a PKCS#7 SignedData in DER");
}

bool pkcs7_signer_certificate(const struct pkcs7 *pkcs7, struct certificate *certificate,
                              struct err *err)
{
    struct reader reader = reader_of(pkcs7->certificates);
    for (size_t i = 0; i < CERTIFICATE_LIMIT && der_next_is(&reader, DER_SEQUENCE); i++) {
        certificate_free(certificate);
        if (!certificate_parse(certificate, der_read(&reader, DER_SEQUENCE).whole, err))
            return false;
        /* Some signers re-encode the issuer's name, so a lone certificate need not match it. */
        bool is_alone = i == 0 && reader.rest.size == 0;
        if (is_alone ||
            span_equal(buffer_span(&certificate->issuer_and_serial), pkcs7->signer_name))
            return true;
    }
    return err_set(err, "the signature does not carry its signer's certificate");
}
