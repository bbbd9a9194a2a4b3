#include "sign/apk_signers.h"

#include <openssl/pkcs7.h>

#include "base/reader.h"
#include "base/str.h"
#include "sign/apk_block_format.h"
#include "sign/jar_signature.h"
#include "sign/openssl_util.h"

#define SIGNATURE_SIZE_LIMIT (16 * MIB)
/* Android's own limit. */
#define SIGNER_LIMIT 10

DEFINE_RELEASE(PKCS7, PKCS7_free)

void apk_signers_free(struct apk_signers *signers)
{
    for (size_t i = 0; i < signers->certificates.count; i++)
        certificate_free(&signers->certificates.items[i]);
    free(signers->certificates.items);
    *signers = (struct apk_signers){0};
}

static bool add_certificate(struct apk_signers *signers, struct span der, struct err *err)
{
    if (signers->certificates.count == SIGNER_LIMIT)
        return err_set(err, "more than the limit of %d signers", SIGNER_LIMIT);
    LIST_PUSH(&signers->certificates, (struct certificate){0});
    return certificate_parse(&signers->certificates.items[signers->certificates.count - 1], der,
                             err);
}

/* OpenSSL reads these, because many signers of APKs write BER, which no recovery takes. */
static bool add_jar_signer(struct apk_signers *signers, const struct zipfile_entry *entry,
                           struct err *err)
{
    SCOPED_BUFFER block = {0};
    if (entry->size > SIGNATURE_SIZE_LIMIT)
        return err_set(err, "too large to be a signature");
    if (!zipfile_read(entry, &block, err))
        return false;
    const uint8_t *at = block.data;
    OWNED(PKCS7) pkcs7 = d2i_PKCS7(NULL, &at, (long)block.size);
    bool has_data = pkcs7 && PKCS7_type_is_signed(pkcs7) && pkcs7->d.sign;
    STACK_OF(X509) *found = has_data ? PKCS7_get0_signers(pkcs7, NULL, 0) : NULL;
    uint8_t *encoded = NULL;
    int size = found ? i2d_X509(sk_X509_value(found, 0), &encoded) : 0;
    sk_X509_free(found);
    ERR_clear_error();
    if (size <= 0)
        return err_set(err, "not a PKCS#7 signature with its signer's certificate");
    SCOPED_BUFFER der = {0};
    buffer_add_encoded(&der, encoded, size);
    return add_certificate(signers, buffer_span(&der), err);
}

static bool read_jar_signers(struct apk_signers *signers, const struct zipfile *apk,
                             struct err *err)
{
    bool is_newest = !signers->has_v2 && !signers->has_v3;
    for (size_t i = 0; i < apk->entries.count; i++) {
        const struct zipfile_entry *entry = &apk->entries.items[i];
        if (!jar_is_signature_block(entry->name))
            continue;
        signers->has_v1 = true;
        if (is_newest && !add_jar_signer(signers, entry, err))
            return err_wrap(err, "%s", entry->name);
    }
    return true;
}

/* Leaves `pairs` empty if the APK has no signing block. */
static bool read_block(const struct zipfile *apk, struct buffer *pairs, struct err *err)
{
    uint8_t footer[APK_BLOCK_FOOTER_SIZE];
    uint64_t end = apk->directory_offset;
    if (end < sizeof(uint64_t) + sizeof footer)
        return true;
    if (!storage_read(apk->storage, end - sizeof footer, footer, sizeof footer, err))
        return false;
    if (memcmp(footer + sizeof(uint64_t), APK_BLOCK_MAGIC, APK_BLOCK_MAGIC_SIZE) != 0)
        return true;
    uint64_t size = get_le64(footer);
    if (size < sizeof footer || size > end - sizeof(uint64_t) || size > SIGNATURE_SIZE_LIMIT)
        return err_set(err, "its signing block gives an impossible size");
    buffer_resize(pairs, size - sizeof footer);
    return storage_read(apk->storage, end - size, pairs->data, pairs->size, err);
}

static struct reader read_part(struct reader *reader)
{
    uint32_t size = read_le32(reader);
    struct span part = read_bytes(reader, size);
    return (struct reader){part, reader->bad};
}

/* The schemes agree up to a signer's certificates, the first of which is its own. */
static bool add_scheme_signers(struct apk_signers *signers, struct reader scheme, struct err *err)
{
    struct reader list = read_part(&scheme);
    do {
        struct reader signer = read_part(&list);
        struct reader signed_data = read_part(&signer);
        read_part(&signed_data); /* digests */
        struct reader certificates = read_part(&signed_data);
        struct reader first = read_part(&certificates);
        if (first.bad)
            return err_set(err, "a signer in its signing block is cut short");
        if (!add_certificate(signers, first.rest, err))
            return false;
    } while (list.rest.size > 0);
    return true;
}

static bool read_block_signers(struct apk_signers *signers, const struct zipfile *apk,
                               struct err *err)
{
    SCOPED_BUFFER pairs = {0};
    if (!read_block(apk, &pairs, err))
        return false;
    struct reader newest = {0};
    for (struct reader reader = reader_of(buffer_span(&pairs)); reader.rest.size > 0;) {
        uint64_t size = read_le64(&reader);
        struct reader pair = reader_of(read_bytes(&reader, size));
        uint32_t id = read_le32(&pair);
        if (reader.bad || pair.bad)
            return err_set(err, "its signing block is cut short");
        if (id == APK_BLOCK_ID_V3 || (id == APK_BLOCK_ID_V2 && !signers->has_v3))
            newest = pair;
        signers->has_v2 |= id == APK_BLOCK_ID_V2;
        signers->has_v3 |= id == APK_BLOCK_ID_V3;
    }
    return (!signers->has_v2 && !signers->has_v3) || add_scheme_signers(signers, newest, err);
}

static int compare_fingerprints(const void *a, const void *b)
{
    return strcmp(certificate_fingerprint(a).text, certificate_fingerprint(b).text);
}

bool apk_signers_read(struct apk_signers *signers, const struct zipfile *apk, struct err *err)
{
    if (!read_block_signers(signers, apk, err) || !read_jar_signers(signers, apk, err)) {
        apk_signers_free(signers);
        return err_wrap(err, "%s", apk->storage->name);
    }
    LIST_SORT(&signers->certificates, compare_fingerprints);
    return true;
}

bool apk_signers_equal(const struct apk_signers *a, const struct apk_signers *b)
{
    if (a->certificates.count != b->certificates.count)
        return false;
    for (size_t i = 0; i < a->certificates.count; i++) {
        if (!span_equal(buffer_span(&a->certificates.items[i].der),
                        buffer_span(&b->certificates.items[i].der)))
            return false;
    }
    return true;
}

char *apk_signers_schemes(const struct apk_signers *signers)
{
    SCOPED_STRINGS names = {0};
    if (signers->has_v1)
        strings_add(&names, "v1");
    if (signers->has_v2)
        strings_add(&names, "v2");
    if (signers->has_v3)
        strings_add(&names, "v3");
    return names.count > 0 ? strings_join(&names, ", ") : str_copy("unsigned");
}
