/* Checking a package's whole-file signature as the recovery of a given release does. */
#ifndef OTAFORGE_SIGN_PACKAGE_CHECK_H
#define OTAFORGE_SIGN_PACKAGE_CHECK_H

#include "base/storage.h"
#include "sign/key_store.h"

/* What a recovery can do beyond RSA-2048 with e=3 and SHA-1. See verifier_rules_of. */
struct verifier_rules {
    const char *release_name; /* "4.4" */
    bool exponent_65537;
    bool sha256;
    bool ecdsa;
    bool rsa_4096;
    /* Without this, it takes the 256 bytes before the footer as the signature. */
    bool parses_pkcs7;
};

/* Fails, saying why, if that recovery cannot use this kind of key. */
bool verifier_reads_key(const struct verifier_rules *rules, struct key_kind kind, struct err *err);
/*
 * The key as a recovery would hold it, which may be with another digest than its certificate has:
 * that of its entry in `held`, else SHA-1 where recovery knows no other. `held` may be NULL. The
 * result borrows from `key`.
 */
struct public_key verifier_view_of_key(const struct verifier_rules *rules,
                                       const struct key_store *held, const struct public_key *key);
/* One key that it cannot use makes a recovery drop them all. */
bool verifier_reads_store(const struct verifier_rules *rules, const struct key_store *store,
                          struct err *err);

/*
 * True if a recovery that holds `store` accepts the package. Otherwise the error says why not,
 * without the package's name. `accepted`, unless NULL, gets the key that made the signature.
 */
bool package_check_signature(const struct storage *package, const struct verifier_rules *rules,
                             const struct key_store *store, const struct public_key **accepted,
                             struct err *err);

/* Whether the file ends in the footer of a whole-file signature. */
bool package_is_signed(const struct storage *package);
/*
 * The certificate that the signature carries, with the digest that the signature names. It is only
 * a claim: no recovery looks at it.
 */
bool package_claimed_signer(const struct storage *package, struct certificate *certificate,
                            struct err *err);

#endif
