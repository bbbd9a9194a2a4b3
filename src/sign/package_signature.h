/* The whole-file signature of an OTA package. */
#ifndef OTAFORGE_SIGN_PACKAGE_SIGNATURE_H
#define OTAFORGE_SIGN_PACKAGE_SIGNATURE_H

#include "archive/zipwriter.h"
#include "sign/signer.h"

#define PACKAGE_OTACERT "META-INF/com/android/otacert"

struct package_signing {
    const struct signer *signer;
    enum hash_kind hash; /* HASH_NONE for that of the certificate's own signature */
    bool jar_entries;
    bool otacert;
};

/* Has a new writer take the digests that the signatures need. */
bool package_start_signed(struct zipwriter *writer, const struct package_signing *signing,
                          struct err *err);
/* Adds the entries that `signing` asks for, finishes the zip, and signs it. */
bool package_finish_signed(struct zipwriter *writer, const struct package_signing *signing,
                           struct err *err);

/* Signs a copy of `zip`, less any earlier signature. Entries keep their packed bytes. */
bool package_sign_copy(const struct zipfile *zip, const struct package_signing *signing,
                       struct storage *out, const struct runtime *runtime, struct err *err);

#endif
