/* JAR signatures: MANIFEST.MF, CERT.SF and CERT.RSA. For APKs this is signature scheme v1. */
#ifndef OTAFORGE_SIGN_JAR_SIGNATURE_H
#define OTAFORGE_SIGN_JAR_SIGNATURE_H

#include "archive/zipwriter.h"
#include "sign/signer.h"

#define JAR_MANIFEST "META-INF/MANIFEST.MF"

struct jar_signing {
    const struct signer *const *signers;
    size_t signer_count;
    /* The later schemes that the APK also has, such as "2, 3", so that none can be stripped. */
    const char *apk_schemes;
};

/* Whether an entry is part of a JAR signature, anyone's. */
bool jar_is_signature_entry(const char *name);
/* Whether it is the part that holds the PKCS#7 block. */
bool jar_is_signature_block(const char *name);

/* Adds the entries that sign all that `writer` has written, with the writer's `hash`. */
bool jar_add_signature(struct zipwriter *writer, const struct jar_signing *signing,
                       struct err *err);

#endif
