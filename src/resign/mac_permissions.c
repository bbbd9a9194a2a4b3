#include "resign/mac_permissions.h"

#include <openssl/crypto.h>

#include "base/files.h"
#include "base/text.h"
#include "resign/apkcerts.h"
#include "resign/build_apks.h"
#include "sign/apk_signers.h"
#include "sign/known_keys.h"
#include "sign/token_key.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"
/* A shorter run of hex digits is no certificate. */
#define SHORTEST_CERTIFICATE 200

/* A certificate that a mapped key is known to have had. */
struct old_certificate {
    struct hex_digest fingerprint;
    const struct prop *mapping;
};

struct rewriting {
    struct build *build;
    const struct certificate_swap *swap;
    const struct runtime *runtime;
    LIST(struct old_certificate) old_certificates;
    size_t replaced;
};

static void rewriting_free(struct rewriting *rewriting)
{
    free(rewriting->old_certificates.items);
}

static void learn(struct rewriting *rewriting, const struct certificate *certificate,
                  const struct prop *mapping)
{
    LIST_PUSH(&rewriting->old_certificates,
              (struct old_certificate){certificate_fingerprint(certificate), mapping});
}

/* Takes the certificate of the first signed APK that was built with the key. */
static bool learn_from_apks(struct rewriting *rewriting, const struct prop *mapping,
                            struct err *err)
{
    const struct tree *tree = &rewriting->build->tree;
    for (size_t i = 0; i < tree->nodes.count; i++) {
        const struct node *node = tree->nodes.items[i];
        SCOPED_FREE char *name = node_is_apk(node) ? listed_name_of(node) : NULL;
        if (!name || !str_equal(props_get(rewriting->swap->built_with, name), mapping->key))
            continue;
        SCOPED_OPEN_APK apk = {0};
        SCOPED_APK_SIGNERS signers = {0};
        struct err damaged;
        if (!open_apk_load(&apk, rewriting->build, node, err))
            return false;
        if (apk_signers_read(&signers, &apk.zip, &damaged) && signers.certificates.count == 1) {
            learn(rewriting, &signers.certificates.items[0], mapping);
            return true;
        }
    }
    return true;
}

static bool learn_old_certificates(struct rewriting *rewriting, struct err *err)
{
    const struct props *map = rewriting->swap->map;
    for (size_t i = 0; i < map->count; i++) {
        const struct prop *mapping = &map->items[i];
        SCOPED_FREE char *path = signer_certificate_path(mapping->key, rewriting->swap->keys);
        SCOPED_CERTIFICATE certificate = {0};
        if (str_equal(mapping->value, KEY_PRESIGNED))
            continue;
        if (is_token_uri(path) || !file_exists(path)) {
            if (!learn_from_apks(rewriting, mapping, err))
                return false;
        } else if (certificate_load(&certificate, path, err)) {
            learn(rewriting, &certificate, mapping);
        } else {
            return false;
        }
    }
    return true;
}

/* AOSP's own keys are known even where no APK carries them. */
static const struct prop *mapping_by_name(const struct props *map, const struct known_key *known)
{
    for (size_t i = 0; known && i < map->count; i++) {
        if (str_equal(path_basename(map->items[i].key), known->name) &&
            !str_equal(map->items[i].value, KEY_PRESIGNED))
            return &map->items[i];
    }
    return NULL;
}

/* Leaves `found` NULL if the certificate is of no mapped key. */
static bool find_mapping(const struct rewriting *rewriting, const struct certificate *certificate,
                         const struct prop **found, struct err *err)
{
    struct hex_digest fingerprint = certificate_fingerprint(certificate);
    for (size_t i = 0; i < rewriting->old_certificates.count; i++) {
        const struct old_certificate *old = &rewriting->old_certificates.items[i];
        if (!str_equal(old->fingerprint.text, fingerprint.text))
            continue;
        if (*found && !str_equal((*found)->value, old->mapping->value))
            return err_set(err,
                           "the certificate \"%s\" is that of both %s and %s, so it is not clear "
                           "which new key takes its place; map both to one key",
                           certificate->subject, (*found)->key, old->mapping->key);
        *found = old->mapping;
    }
    if (!*found)
        *found = mapping_by_name(rewriting->swap->map, known_test_key(&certificate->public_key));
    return true;
}

static bool parse_hex_certificate(struct span hex, struct certificate *certificate)
{
    SCOPED_FREE char *text = str_of_span(hex);
    SCOPED_BUFFER der = {0};
    size_t size = hex.size / 2;
    struct err ignored;
    return hex.size % 2 == 0 &&
           OPENSSL_hexstr2buf_ex(buffer_resize(&der, size), size, NULL, text, '\0') &&
           certificate_parse(certificate, buffer_span(&der), &ignored) &&
           certificate->der.size == size;
}

/* Appends a run of hex digits, or the certificate that takes its place. */
static bool rewrite_hex(struct rewriting *rewriting, const char *path, struct span hex,
                        struct buffer *out, struct err *err)
{
    SCOPED_CERTIFICATE old = {0};
    const struct prop *mapping = NULL;
    if (hex.size >= SHORTEST_CERTIFICATE && parse_hex_certificate(hex, &old)) {
        if (!find_mapping(rewriting, &old, &mapping, err))
            return false;
        const struct known_key *known = known_test_key(&old.public_key);
        if (!mapping && known)
            report_warning(rewriting->runtime, "%s still trusts %s, which is mapped to no other",
                           path, known->title);
    }
    if (!mapping) {
        buffer_add(out, hex);
        return true;
    }
    SCOPED_FREE char *new_path = signer_certificate_path(mapping->value, rewriting->swap->keys);
    SCOPED_CERTIFICATE new = {0};
    if (!certificate_load(&new, new_path, err))
        return err_wrap(err, "replacing the certificate of %s", mapping->key);
    for (size_t i = 0; i < new.der.size; i++)
        buffer_printf(out, "%02x", new.der.data[i]);
    rewriting->replaced++;
    return true;
}

/* Turns UTF-16 into UTF-8, and so drops the declaration, which would name the wrong encoding. */
static bool narrow_xml(struct buffer *xml, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_decode(buffer_span(xml), &text, err))
        return false;
    const char *start = buffer_text(&text);
    const char *declaration_end = str_starts_with(start, "<?xml") ? strstr(start, "?>") : NULL;
    buffer_resize(xml, 0);
    buffer_add_text(xml, declaration_end ? declaration_end + strlen("?>") : start);
    return true;
}

static bool rewrite_file(struct rewriting *rewriting, struct node *node, struct err *err)
{
    SCOPED_BUFFER old = {0};
    SCOPED_BUFFER new = {0};
    if (!build_read_small_file(rewriting->build, node->path, &old, err))
        return false;
    if (text_is_wide(buffer_span(&old)) && !narrow_xml(&old, err))
        return err_wrap(err, "%s: %s", rewriting->build->origin, node->path);
    for (size_t at = 0; at < old.size;) {
        size_t digits = strspn(buffer_text(&old) + at, HEX_DIGITS);
        if (digits == 0)
            buffer_add_byte(&new, old.data[at++]);
        else if (!rewrite_hex(rewriting, node->path, span_of(old.data + at, digits), &new, err))
            return err_wrap(err, "%s: %s", rewriting->build->origin, node->path);
        at += digits;
    }
    if (!span_equal(buffer_span(&old), buffer_span(&new))) {
        content_free(&node->content);
        node->content = content_of_buffer(&new);
    }
    return true;
}

bool mac_permissions_rewrite(struct build *build, const struct certificate_swap *swap,
                             const struct runtime *runtime, size_t *replaced, struct err *err)
{
    SCOPED(rewriting_free)
    struct rewriting rewriting = {.build = build, .swap = swap, .runtime = runtime};
    bool has_learned = false;
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        struct node *node = build->tree.nodes.items[i];
        if (node->kind != NODE_FILE || !str_ends_with(node->path, "mac_permissions.xml"))
            continue;
        if (!has_learned && !learn_old_certificates(&rewriting, err))
            return false;
        has_learned = true;
        if (!rewrite_file(&rewriting, node, err))
            return false;
    }
    *replaced = rewriting.replaced;
    return true;
}
