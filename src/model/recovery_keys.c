#include "model/recovery_keys.h"

#include "base/files.h"

struct verifier_rules verifier_rules_of(const struct release *release)
{
    return (struct verifier_rules){
        .release_name = release->name,
        .exponent_65537 = release_has(release, FEATURE_KEY_EXPONENT_65537),
        .sha256 = release_has(release, FEATURE_KEY_SHA256),
        .ecdsa = release_has(release, FEATURE_KEY_ECDSA),
        .rsa_4096 = release_has(release, FEATURE_KEY_RSA_4096),
        /* The parser came with ECDSA, whose signatures vary in length. */
        .parses_pkcs7 = release_has(release, FEATURE_KEY_ECDSA),
    };
}

bool release_reads_key(const struct release *release, struct key_kind kind, struct err *err)
{
    struct verifier_rules rules = verifier_rules_of(release);
    return verifier_reads_key(&rules, kind, err);
}

const char *recovery_keys_path(const struct release *release)
{
    return release_has(release, FEATURE_KEYS_AS_CERTIFICATES) ? "system/etc/security/otacerts.zip"
                                                              : "res/keys";
}

bool recovery_keys_parse(const struct release *release, struct span bytes, struct key_store *store,
                         struct err *err)
{
    bool parsed = release_has(release, FEATURE_KEYS_AS_CERTIFICATES)
                      ? key_store_add_otacerts(store, bytes, err)
                      : key_store_add_res_keys(store, bytes, err);
    struct verifier_rules rules = verifier_rules_of(release);
    return (parsed && verifier_reads_store(&rules, store, err)) ||
           err_wrap(err, "recovery cannot read its /%s", recovery_keys_path(release));
}

bool recovery_keys_make(const struct release *release, const struct strings *certificate_paths,
                        struct buffer *out, struct err *err)
{
    struct verifier_rules rules = verifier_rules_of(release);
    SCOPED_KEY_STORE keys = {0};
    for (size_t i = 0; i < certificate_paths->count; i++) {
        SCOPED_CERTIFICATE certificate = {0};
        if (!certificate_load(&certificate, certificate_paths->items[i], err))
            return false;
        struct public_key key = verifier_view_of_key(&rules, NULL, &certificate.public_key);
        if (!verifier_reads_key(&rules, key.kind, err))
            return err_wrap(err, "%s", certificate_paths->items[i]);
        key_store_add(&keys, &key);
    }
    return release_has(release, FEATURE_KEYS_AS_CERTIFICATES)
               ? otacerts_make(certificate_paths, out, err)
               : res_keys_format(&keys, out, err);
}

const struct node *recovery_keys_node(const struct build *build)
{
    SCOPED_FREE char *path = path_join("RECOVERY/RAMDISK", recovery_keys_path(&build->release));
    return tree_find_file(&build->tree, path);
}

bool recovery_keys_read(const struct build *build, struct key_store *store, struct err *err)
{
    const struct node *node = recovery_keys_node(build);
    if (!node)
        return err_set(err, "%s: its recovery has no /%s", build->origin,
                       recovery_keys_path(&build->release));
    if (node->content.size > KEY_STORE_SIZE_LIMIT)
        return err_set(err, "%s: %s is too large to be a list of keys", build->origin, node->path);
    SCOPED_BUFFER bytes = {0};
    if (!content_load(&node->content, &bytes, err))
        return false;
    return recovery_keys_parse(&build->release, buffer_span(&bytes), store, err) ||
           err_wrap(err, "%s", build->origin);
}
