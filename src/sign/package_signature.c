#include "sign/package_signature.h"

#include "base/str.h"
#include "sign/jar_signature.h"
#include "sign/package_footer.h"
#include "sign/pkcs7.h"
#include "sign/zip_copy.h"

bool package_start_signed(struct zipwriter *writer, const struct package_signing *signing,
                          struct err *err)
{
    enum hash_kind hash =
        signing->hash != HASH_NONE ? signing->hash : signer_key_kind(signing->signer).hash;
    if (hash == HASH_NONE)
        return err_set(err,
                       "%s: a package is signed with the digest of the certificate's own "
                       "signature, which must be SHA-1 or SHA-256",
                       signer_description(signing->signer));
    writer->hash = signing->jar_entries ? hash : HASH_NONE;
    writer->file_hasher = hasher_start(hash);
    return true;
}

static bool add_otacert(struct zipwriter *writer, const struct signer *signer, struct err *err)
{
    SCOPED_BUFFER pem = {0};
    certificate_add_pem(signer_certificate(signer), &pem);
    return zipwriter_add_bytes(writer, PACKAGE_OTACERT, buffer_span(&pem), err);
}

static bool make_comment(const struct signer *signer, const struct digest *digest,
                         struct buffer *comment, struct err *err)
{
    buffer_add(comment, span_of(PACKAGE_COMMENT_TEXT, sizeof PACKAGE_COMMENT_TEXT));
    if (!pkcs7_sign(signer, digest, comment, err))
        return false;
    size_t size = comment->size + PACKAGE_FOOTER_SIZE;
    if (size > ZIP_MAX16)
        return err_set(err, "%s: the certificate is too large for a zip comment",
                       signer_description(signer));
    buffer_add_le16(comment, (uint16_t)(size - sizeof PACKAGE_COMMENT_TEXT));
    buffer_add_le16(comment, PACKAGE_FOOTER_MARK);
    buffer_add_le16(comment, (uint16_t)size);
    return true;
}

/* The zip ends in an end record with no comment. */
static bool sign_whole_file(struct zipwriter *writer, const struct signer *signer, struct err *err)
{
    struct storage *zip = writer->out;
    if (!zipwriter_hash_up_to(writer, zip->size - COMMENT_LENGTH_SIZE, err))
        return false;
    struct digest digest = hasher_finish(&writer->file_hasher);

    uint64_t end_offset = zip->size - ZIP_END_SIZE;
    SCOPED_BUFFER end = {0};
    SCOPED_BUFFER comment = {0};
    size_t signed_part = ZIP_END_SIZE - COMMENT_LENGTH_SIZE;
    if (!storage_read(zip, end_offset, buffer_resize(&end, signed_part), signed_part, err) ||
        !make_comment(signer, &digest, &comment, err))
        return false;
    buffer_add_le16(&end, (uint16_t)comment.size);
    buffer_add(&end, buffer_span(&comment));
    if (span_contains(span_from(buffer_span(&end), 1), span_of_text(ZIP_END_MARKER)))
        return err_set(err,
                       "%s: the signature or certificate holds the bytes that end a zip, which "
                       "recovery refuses; change the package, or use another certificate",
                       zip->name);
    return storage_write(zip, end_offset, buffer_span(&end), err);
}

bool package_finish_signed(struct zipwriter *writer, const struct package_signing *signing,
                           struct err *err)
{
    struct jar_signing jar = {.signers = &signing->signer, .signer_count = 1};
    return (!signing->otacert || add_otacert(writer, signing->signer, err)) &&
           (!signing->jar_entries || jar_add_signature(writer, &jar, err)) &&
           zipwriter_finish(writer, err) && sign_whole_file(writer, signing->signer, err);
}

static bool is_old_signature(const char *name)
{
    return jar_is_signature_entry(name) || str_equal(name, PACKAGE_OTACERT);
}

bool package_sign_copy(const struct zipfile *zip, const struct package_signing *signing,
                       struct storage *out, const struct runtime *runtime, struct err *err)
{
    SCOPED_ZIPWRITER writer = {.out = out, .runtime = runtime};
    struct zip_copy copy = {.leaves_out = is_old_signature};
    if (!package_start_signed(&writer, signing, err) ||
        !zip_copy_entries(zip, &copy, &writer, err) ||
        !package_finish_signed(&writer, signing, err))
        return false;
    if (writer.is_zip64)
        return err_set(err, "%s: too large, or of too many entries, for a recovery to open",
                       zip->storage->name);
    return true;
}
