/* Which key signs a package, and whether devices will take it. */
#ifndef OTAFORGE_OTA_PACKAGE_KEY_H
#define OTAFORGE_OTA_PACKAGE_KEY_H

#include "ota/job.h"

/*
 * The default_system_dev_certificate of `old`, or with none of `new`, if it exists; else the test
 * key, with a warning.
 */
bool load_default_signer(struct signer **signer, const struct build *new, const struct build *old,
                         const struct signer_options *options, const struct runtime *runtime,
                         struct err *err);

/* The digest that the installed recovery expects of the job's signer; HASH_NONE with no signer. */
enum hash_kind package_signature_hash(const struct ota_job *job);

/*
 * A kind of key that the installed recovery cannot read fails an incremental. For a full package,
 * which may go to any recovery, that is a warning, as is a key that recovery does not list. A
 * two-step package fails unless both recoveries take the key. An incremental that changes the keys
 * of the apps, and keeps their data, gets a warning too.
 */
bool check_signer_suits(const struct ota_job *job, struct err *err);

#endif
