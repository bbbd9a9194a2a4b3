#include "sign/jar_signature.h"

#include <openssl/evp.h>

#include "base/str.h"
#include "sign/pkcs7.h"

#define SIGNATURE_FOLDER "META-INF/"
/* With its CRLF, a line may have 72 bytes. */
#define LINE_LIMIT 70
#define CREATOR "1.0 (otaforge)"

/* The name inside META-INF/, or NULL if the entry is not directly in that folder. */
static const char *name_in_signature_folder(const char *name)
{
    size_t length = strlen(SIGNATURE_FOLDER);
    if (strncasecmp(name, SIGNATURE_FOLDER, length) != 0 || strchr(name + length, '/'))
        return NULL;
    return name + length;
}

static bool has_extension(const char *name, const char *extension)
{
    const char *dot = strrchr(name, '.');
    return dot && strcasecmp(dot + 1, extension) == 0;
}

bool jar_is_signature_block(const char *name)
{
    return name_in_signature_folder(name) &&
           (has_extension(name, "RSA") || has_extension(name, "EC") || has_extension(name, "DSA"));
}

bool jar_is_signature_entry(const char *name)
{
    const char *file = name_in_signature_folder(name);
    if (!file)
        return false;
    return strcasecmp(name, JAR_MANIFEST) == 0 || strncasecmp(file, "SIG-", strlen("SIG-")) == 0 ||
           has_extension(name, "SF") || jar_is_signature_block(name);
}

static bool continues_utf8_character(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

/* A long line goes on in the next, after a blank. Old readers decode each piece on its own. */
static void add_attribute(struct buffer *out, const char *name, const char *value)
{
    SCOPED_FREE char *line = str_format("%s: %s", name, value);
    struct span rest = span_of_text(line);
    for (size_t room = LINE_LIMIT; rest.size > room; room = LINE_LIMIT - 1) {
        size_t length = room;
        while (length > room - 3 && continues_utf8_character(rest.data[length]))
            length--;
        buffer_add(out, span_slice(rest, 0, length));
        buffer_add_text(out, "\r\n ");
        rest = span_from(rest, length);
    }
    buffer_add(out, rest);
    buffer_add_text(out, "\r\n");
}

static void add_digest(struct buffer *out, enum hash_kind hash, const char *suffix,
                       struct digest digest)
{
    char name[32];
    snprintf(name, sizeof name, "%s-Digest%s", hash == HASH_SHA1 ? "SHA1" : "SHA-256", suffix);
    uint8_t base64[2 * sizeof digest.bytes];
    EVP_EncodeBlock(base64, digest.bytes, (int)digest.size);
    add_attribute(out, name, (const char *)base64);
}

static void add_section(struct buffer *out, const char *name, enum hash_kind hash,
                        struct digest digest)
{
    add_attribute(out, "Name", name);
    add_digest(out, hash, "", digest);
    buffer_add_text(out, "\r\n");
}

static int compare_record_names(const void *a, const void *b)
{
    const struct zip_record *const *first = a;
    const struct zip_record *const *second = b;
    return strcmp((*first)->name, (*second)->name);
}

/* The manifest lists each entry's digest, and `sections` the digest of each part of the manifest.
 */
static bool make_manifest(const struct zipwriter *writer, struct buffer *manifest,
                          struct buffer *sections, struct err *err)
{
    size_t count = writer->records.count;
    SCOPED_FREE const struct zip_record **sorted = mem_alloc(count, sizeof *sorted);
    for (size_t i = 0; i < count; i++)
        sorted[i] = &writer->records.items[i];
    mem_sort(sorted, count, sizeof *sorted, compare_record_names);

    add_attribute(manifest, "Manifest-Version", "1.0");
    add_attribute(manifest, "Created-By", CREATOR);
    buffer_add_text(manifest, "\r\n");
    for (size_t i = 0; i < count; i++) {
        const char *name = sorted[i]->name;
        if (str_ends_with(name, "/"))
            continue;
        if (strpbrk(name, "\r\n"))
            return err_set(err, "%s: a JAR manifest cannot hold a name with a line break", name);
        size_t start = manifest->size;
        add_section(manifest, name, writer->hash, sorted[i]->digest);
        struct span section = span_from(buffer_span(manifest), start);
        add_section(sections, name, writer->hash, hash_of(writer->hash, section));
    }
    return true;
}

static void make_signature_file(const struct jar_signing *signing, enum hash_kind hash,
                                struct span manifest, struct span sections, struct buffer *out)
{
    add_attribute(out, "Signature-Version", "1.0");
    add_attribute(out, "Created-By", CREATOR);
    add_digest(out, hash, "-Manifest", hash_of(hash, manifest));
    if (signing->apk_schemes)
        add_attribute(out, "X-Android-APK-Signed", signing->apk_schemes);
    buffer_add_text(out, "\r\n");
    buffer_add(out, sections);
    /* Android up to 1.6 cannot read a signature file whose size is a multiple of 1024. */
    if (out->size % KIB == 0)
        buffer_add_text(out, "\r\n");
}

static bool add_signer_entries(struct zipwriter *writer, const struct signer *signer,
                               const char *stem, struct span signature_file, struct err *err)
{
    const char *extension = signer_key_kind(signer).algorithm == KEY_RSA ? "RSA" : "EC";
    SCOPED_FREE char *file_name = str_format("%s.SF", stem);
    SCOPED_FREE char *block_name = str_format("%s.%s", stem, extension);
    struct digest digest = hash_of(writer->hash, signature_file);
    SCOPED_BUFFER block = {0};
    return pkcs7_sign(signer, &digest, &block, err) &&
           zipwriter_add_bytes(writer, file_name, signature_file, err) &&
           zipwriter_add_bytes(writer, block_name, buffer_span(&block), err);
}

bool jar_add_signature(struct zipwriter *writer, const struct jar_signing *signing, struct err *err)
{
    if (writer->hash == HASH_NONE)
        return err_set(err, "%s: its entries were written without digests", writer->out->name);
    SCOPED_BUFFER manifest = {0};
    SCOPED_BUFFER sections = {0};
    if (!make_manifest(writer, &manifest, &sections, err) ||
        !zipwriter_add_bytes(writer, JAR_MANIFEST, buffer_span(&manifest), err))
        return false;

    SCOPED_BUFFER signature_file = {0};
    make_signature_file(signing, writer->hash, buffer_span(&manifest), buffer_span(&sections),
                        &signature_file);
    for (size_t i = 0; i < signing->signer_count; i++) {
        SCOPED_FREE char *stem = signing->signer_count == 1
                                     ? str_copy(SIGNATURE_FOLDER "CERT")
                                     : str_format(SIGNATURE_FOLDER "CERT%zu", i);
        if (!add_signer_entries(writer, signing->signers[i], stem, buffer_span(&signature_file),
                                err))
            return false;
    }
    return true;
}
