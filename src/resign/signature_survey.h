/* Who signed each APK of a build. */
#ifndef OTAFORGE_RESIGN_SIGNATURE_SURVEY_H
#define OTAFORGE_RESIGN_SIGNATURE_SURVEY_H

#include "model/build.h"
#include "sign/apk_manifest.h"
#include "sign/apk_signers.h"

struct surveyed_apk {
    const struct node *node;
    struct apk_manifest manifest; /* empty if it cannot be read */
    struct apk_signers signers;
    char *damage; /* why the APK or its signature cannot be read, or NULL */
};

/* Empty when zeroed. It borrows from the build. */
struct signature_survey {
    const struct build *build;
    LIST(struct surveyed_apk) apks; /* in the order of the tree */
};

#define SCOPED_SIGNATURE_SURVEY SCOPED(signature_survey_free) struct signature_survey

void signature_survey_free(struct signature_survey *survey);
bool signature_survey_make(struct signature_survey *survey, const struct build *build,
                           const struct runtime *runtime, struct err *err);

#endif
