/* A survey of signatures for people, and what is wrong in it. */
#ifndef OTAFORGE_RESIGN_SIGNATURE_REPORT_H
#define OTAFORGE_RESIGN_SIGNATURE_REPORT_H

#include "base/str.h"
#include "resign/signature_survey.h"

/* Adds the path of each certificate below `directory` to `names`, by its fingerprint. */
bool certificate_names_add(struct props *names, const char *directory, struct err *err);

/* Adds lines: the APKs by signer, then the keys that recovery trusts. */
void signatures_list(const struct signature_survey *survey, const struct props *names,
                     struct strings *lines);
/*
 * Adds a line for each APK that is damaged or unsigned, each user id that apps with different keys
 * share, and each test key in a build whose tags do not admit to them.
 */
void signatures_find_problems(const struct signature_survey *survey, const struct props *names,
                              struct strings *problems);
/* Adds a line for each app whose key is not the one that it had in `older`. */
void signatures_find_changes(const struct signature_survey *survey,
                             const struct signature_survey *older, const struct props *names,
                             struct strings *problems);

#endif
