/* Which signers a build's recovery accepts. */
#ifndef OTAFORGE_BUILD_RECOVERY_KEYS_H
#define OTAFORGE_BUILD_RECOVERY_KEYS_H

#include "build/build.h"
#include "sign/signer.h"

enum key_trust {
    TRUST_NO_KEY_STORE,
    TRUST_LISTED,
    TRUST_NOT_LISTED
};

/* Fails, saying why, if that release's recovery cannot check this kind of key. */
bool release_reads_key(const struct release *release, struct key_kind kind, struct err *err);
/* Looks the signer up in recovery's res/keys or otacerts.zip. */
bool recovery_trust_in(const struct build *build, const struct signer *signer,
                       enum key_trust *trust, struct err *err);

#endif
