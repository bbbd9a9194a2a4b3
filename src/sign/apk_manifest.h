/* What signing needs from an APK's AndroidManifest.xml, which is in Android's binary XML. */
#ifndef OTAFORGE_SIGN_APK_MANIFEST_H
#define OTAFORGE_SIGN_APK_MANIFEST_H

#include "archive/zipfile.h"

#define APK_MANIFEST "AndroidManifest.xml"
/* The level that Android gives a code name, which is later than any release. */
#define SDK_IN_DEVELOPMENT 10000

/* Empty when zeroed. */
struct apk_manifest {
    char *package;
    char *shared_user_id; /* NULL if it has none */
    uint32_t version_code;
    uint32_t min_sdk;    /* 1 if it is not given as a number or a code name */
    uint32_t target_sdk; /* `min_sdk` if it is not given */
};

#define SCOPED_APK_MANIFEST SCOPED(apk_manifest_free) struct apk_manifest

void apk_manifest_free(struct apk_manifest *manifest);
bool apk_manifest_parse(struct apk_manifest *manifest, struct span xml, struct err *err);
/* The error names the APK. */
bool apk_manifest_read(struct apk_manifest *manifest, const struct zipfile *apk, struct err *err);

#endif
