/* Signing the APKs of a build again. */
#ifndef OTAFORGE_RESIGN_RESIGN_APKS_H
#define OTAFORGE_RESIGN_RESIGN_APKS_H

#include "resign/resign.h"
#include "sign/apk_signature.h"

/* A key that signs at least one APK. */
struct used_key {
    char *name;
    struct signer *signer;
    size_t apk_count;
    const char *first_apk; /* for messages */
};

struct planned_apk {
    struct node *node;
    size_t key; /* in the plan's `keys` */
};

/* Empty when zeroed. */
struct apk_plan {
    LIST(struct used_key) keys;
    LIST(struct planned_apk) apks;
    size_t presigned_count;
    size_t skipped_count;
};

#define SCOPED_APK_PLAN SCOPED(apk_plan_free) struct apk_plan

struct apk_rules apk_rules_of(const struct release *release);

void apk_plan_free(struct apk_plan *plan);
/* `keys` goes by file name. All APKs that have no key are named in one error. */
bool apk_plan_make(struct apk_plan *plan, const struct build *build, const struct props *keys,
                   const struct resign_options *options, struct err *err);
/* Loads each key that is used, once. All keys that do not exist are named in one error. */
bool apk_plan_load_keys(struct apk_plan *plan, const struct signer_options *options,
                        const struct runtime *runtime, struct err *err);
/* Replaces the contents of the APKs' nodes. The build keeps them in a temporary file. */
bool apk_plan_sign(const struct apk_plan *plan, struct build *build, const struct runtime *runtime,
                   struct err *err);

#endif
