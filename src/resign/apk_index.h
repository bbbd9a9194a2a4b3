/* Finding the APKs of a survey by what they are, without a walk over all of them. */
#ifndef OTAFORGE_RESIGN_APK_INDEX_H
#define OTAFORGE_RESIGN_APK_INDEX_H

#include "resign/signature_survey.h"

enum apk_trait {
    APK_PATH,
    APK_FILE_NAME,
    APK_FILE_NAME_WITHOUT_PACKAGE,
    APK_PACKAGE,
    APK_USER_ID,
};

struct apk_index_row {
    enum apk_trait trait;
    const char *value;
    const struct surveyed_apk *apk;
};

/* It borrows from the survey. */
struct apk_index {
    LIST(struct apk_index_row) rows;
};

#define SCOPED_APK_INDEX SCOPED(apk_index_free) struct apk_index

struct apk_index apk_index_of(const struct signature_survey *survey);
void apk_index_free(struct apk_index *index);
/* The survey's first APK that has this value; NULL if none has. */
const struct surveyed_apk *apk_index_find(const struct apk_index *index, enum apk_trait trait,
                                          const char *value);

#endif
