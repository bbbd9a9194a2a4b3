/* Signing and aligning an APK in one pass. Its entries keep their packed bytes. */
#ifndef OTAFORGE_SIGN_APK_SIGNATURE_H
#define OTAFORGE_SIGN_APK_SIGNATURE_H

#include "sign/signer.h"
#include "sign/zip_copy.h"

/* What the release that gets the APK can check, beyond scheme v1 with RSA and SHA-1. */
struct apk_rules {
    bool sha256; /* and ECDSA, which came with it */
    bool v2;
    bool v3;
};

struct apk_signing {
    const struct signer *const *signers;
    size_t signer_count;
    struct apk_rules rules;
    uint32_t min_sdk;   /* 0 reads it from the APK's manifest */
    uint16_t alignment; /* of stored entries; libraries get a page */
};

/* Writes `apk` to an empty `out`, with these signatures in place of all that it had. */
bool apk_sign(const struct zipfile *apk, const struct apk_signing *signing, struct storage *out,
              const struct runtime *runtime, struct err *err);

#endif
