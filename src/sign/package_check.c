#include "sign/package_check.h"

#include "archive/zip_format.h"
#include "sign/package_footer.h"
#include "sign/pkcs7.h"

#define RSA_2048_SIGNATURE_SIZE 256U

/* The end of a signed package. */
struct signed_end {
    struct buffer bytes; /* the end record and its comment */
    struct span block;   /* from where the footer says the signature starts, up to the footer */
    uint64_t signed_size;
};

static void signed_end_free(struct signed_end *end)
{
    buffer_free(&end->bytes);
}

/* What a recovery lacks for this kind of key, or NULL. */
static const char *missing_for(const struct verifier_rules *rules, struct key_kind kind)
{
    if (kind.algorithm == KEY_OTHER)
        return "no recovery does";
    if (kind.hash == HASH_NONE)
        return "no recovery takes a certificate that is signed with another digest";
    if (kind.algorithm == KEY_ECDSA) {
        if (kind.hash != HASH_SHA256)
            return "an ECDSA key needs a SHA-256 certificate";
        return rules->ecdsa ? NULL : "it knows only RSA";
    }
    if (kind.bits != 2048 && !(kind.bits == 4096 && rules->rsa_4096))
        return rules->rsa_4096 ? "it takes only 2048 or 4096 bits" : "it takes only 2048 bits";
    if (kind.exponent != 3 && !(kind.exponent == 65537 && rules->exponent_65537))
        return rules->exponent_65537 ? "it takes only e=3 or e=65537" : "it takes only e=3";
    return kind.hash == HASH_SHA256 && !rules->sha256 ? "it knows only SHA-1" : NULL;
}

bool verifier_reads_key(const struct verifier_rules *rules, struct key_kind kind, struct err *err)
{
    const char *missing = missing_for(rules, kind);
    return !missing ||
           err_set(err, "the recovery of Android %s cannot use a key of this kind (%s): %s",
                   rules->release_name, key_kind_name(kind).text, missing);
}

struct public_key verifier_view_of_key(const struct verifier_rules *rules,
                                       const struct key_store *held, const struct public_key *key)
{
    if (key->kind.algorithm != KEY_RSA || (held && key_store_contains(held, key)))
        return *key;
    struct public_key with_sha1 = *key;
    with_sha1.kind.hash = HASH_SHA1;
    return !rules->sha256 || (held && key_store_contains(held, &with_sha1)) ? with_sha1 : *key;
}

bool verifier_reads_store(const struct verifier_rules *rules, const struct key_store *store,
                          struct err *err)
{
    for (size_t i = 0; i < store->count; i++) {
        if (verifier_reads_key(rules, store->items[i].kind, err))
            continue;
        if (store->count == 1)
            return false;
        return err_wrap(err, "key %zu makes all %zu keys unreadable", i + 1, store->count);
    }
    return store->count > 0 || err_set(err, "recovery has no keys");
}

static bool read_footer(const struct storage *package, uint8_t *footer, struct err *err)
{
    bool has_room = package->size >= ZIP_END_SIZE + PACKAGE_FOOTER_SIZE;
    if (has_room && !storage_read(package, package->size - PACKAGE_FOOTER_SIZE, footer,
                                  PACKAGE_FOOTER_SIZE, err))
        return false;
    if (!has_room || get_le16(footer + 2) != PACKAGE_FOOTER_MARK)
        return err_set(err, "the package has no whole-file signature");
    return true;
}

static bool read_signed_end(const struct storage *package, struct signed_end *end, struct err *err)
{
    uint8_t footer[PACKAGE_FOOTER_SIZE] = {0};
    if (!read_footer(package, footer, err))
        return false;
    size_t block_distance = get_le16(footer);
    size_t comment_size = get_le16(footer + 4);
    size_t size = ZIP_END_SIZE + comment_size;
    if (block_distance <= PACKAGE_FOOTER_SIZE || block_distance > comment_size ||
        size > package->size)
        return err_set(err, "the signature's footer points outside the zip comment");
    if (!storage_read(package, package->size - size, buffer_resize(&end->bytes, size), size, err))
        return false;

    struct span bytes = buffer_span(&end->bytes);
    if (!span_starts_with(bytes, span_of_text(ZIP_END_MARKER)))
        return err_set(err, "the signature's footer does not lead to the zip's end record");
    if (span_contains(span_from(bytes, 1), span_of_text(ZIP_END_MARKER)))
        return err_set(err, "the zip comment holds a second end marker, which recovery refuses");
    end->block = span_slice(bytes, size - block_distance, block_distance - PACKAGE_FOOTER_SIZE);
    end->signed_size = package->size - comment_size - COMMENT_LENGTH_SIZE;
    return true;
}

static bool find_signature(struct span block, const struct verifier_rules *rules,
                           struct span *signature, struct err *err)
{
    struct pkcs7 pkcs7;
    bool parsed = pkcs7_parse(&pkcs7, block, err);
    if (parsed && pkcs7.attributes.size > 0)
        return err_set(err, "the signature has signed attributes, which recovery refuses");
    if (rules->parses_pkcs7) {
        *signature = pkcs7.signature;
        return parsed;
    }
    if (block.size < RSA_2048_SIGNATURE_SIZE)
        return err_set(err, "the signature is too short for RSA-2048");
    *signature = span_from(block, block.size - RSA_2048_SIGNATURE_SIZE);
    return true;
}

/* Says who the package claims to be from, since that tells a wrong key from a changed package. */
static bool explain_rejection(const struct storage *package, const struct key_store *store,
                              struct err *err)
{
    SCOPED_CERTIFICATE claimed = {0};
    if (!package_claimed_signer(package, &claimed, err))
        return err_set(err, "the signature matches no trusted key");
    if (key_store_contains(store, &claimed.public_key))
        return err_set(err, "the signature does not match the contents: the package was changed "
                            "after it was signed");
    return err_set(err, "the signature matches no trusted key: it is by \"%s\" (%s; key %.16s)",
                   claimed.subject, key_kind_name(claimed.public_key.kind).text,
                   public_key_fingerprint(&claimed.public_key).text);
}

bool package_check_signature(const struct storage *package, const struct verifier_rules *rules,
                             const struct key_store *store, const struct public_key **accepted,
                             struct err *err)
{
    SCOPED(signed_end_free) struct signed_end end = {0};
    struct span signature = {0};
    if (!verifier_reads_store(rules, store, err) || !read_signed_end(package, &end, err) ||
        !find_signature(end.block, rules, &signature, err))
        return false;

    struct digest digests[HASH_SHA256 + 1] = {0};
    for (size_t i = 0; i < store->count; i++) {
        const struct public_key *key = &store->items[i];
        struct digest *digest = &digests[key->kind.hash];
        if (digest->size == 0) {
            SCOPED_HASHER hasher = hasher_start(key->kind.hash);
            if (!storage_stream(package, 0, end.signed_size, hasher_sink, &hasher, err))
                return false;
            *digest = hasher_finish(&hasher);
        }
        if (public_key_verifies(key, digest, signature)) {
            if (accepted)
                *accepted = key;
            return true;
        }
    }
    return explain_rejection(package, store, err);
}

bool package_is_signed(const struct storage *package)
{
    uint8_t footer[PACKAGE_FOOTER_SIZE] = {0};
    struct err ignored;
    return read_footer(package, footer, &ignored);
}

bool package_claimed_signer(const struct storage *package, struct certificate *certificate,
                            struct err *err)
{
    SCOPED(signed_end_free) struct signed_end end = {0};
    struct pkcs7 pkcs7;
    if (!read_signed_end(package, &end, err) || !pkcs7_parse(&pkcs7, end.block, err) ||
        !pkcs7_signer_certificate(&pkcs7, certificate, err))
        return false;
    certificate->public_key.kind.hash = pkcs7.hash;
    return true;
}
