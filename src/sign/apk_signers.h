/* Who an APK says that it is signed by. The signatures are read, not checked against the contents.
 */
#ifndef OTAFORGE_SIGN_APK_SIGNERS_H
#define OTAFORGE_SIGN_APK_SIGNERS_H

#include "archive/zipfile.h"
#include "sign/certificate.h"

/* Empty when zeroed. */
struct apk_signers {
    bool has_v1;
    bool has_v2;
    bool has_v3;
    /* Those of the newest scheme, as Android takes them, in the order of their fingerprints. */
    LIST(struct certificate) certificates;
};

#define SCOPED_APK_SIGNERS SCOPED(apk_signers_free) struct apk_signers

void apk_signers_free(struct apk_signers *signers);
/* An unsigned APK has none. A damaged signature is an error that names the APK. */
bool apk_signers_read(struct apk_signers *signers, const struct zipfile *apk, struct err *err);
bool apk_signers_equal(const struct apk_signers *a, const struct apk_signers *b);
/* "v1, v2", or "unsigned". Free the result. */
char *apk_signers_schemes(const struct apk_signers *signers);

#endif
