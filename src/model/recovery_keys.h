/* Which signers a build's recovery accepts. */
#ifndef OTAFORGE_MODEL_RECOVERY_KEYS_H
#define OTAFORGE_MODEL_RECOVERY_KEYS_H

#include "model/build.h"
#include "sign/package_check.h"

struct verifier_rules verifier_rules_of(const struct release *release);
/* Fails, saying why, if that release's recovery cannot check this kind of key. */
bool release_reads_key(const struct release *release, struct key_kind kind, struct err *err);

/* From the top of recovery's ramdisk: "res/keys" or "system/etc/security/otacerts.zip". */
const char *recovery_keys_path(const struct release *release);
/* Adds the keys of that file to `store`. Fails if that release's recovery could not read it. */
bool recovery_keys_parse(const struct release *release, struct span bytes, struct key_store *store,
                         struct err *err);
/* Replaces `out` with that file. A certificate that the release cannot use is an error. */
bool recovery_keys_make(const struct release *release, const struct strings *certificate_paths,
                        struct buffer *out, struct err *err);

/* That file in the build's recovery ramdisk, or NULL. */
const struct node *recovery_keys_node(const struct build *build);
/* Adds the keys of the build's recovery. No such file is an error. */
bool recovery_keys_read(const struct build *build, struct key_store *store, struct err *err);

#endif
