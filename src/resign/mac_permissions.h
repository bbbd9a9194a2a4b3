/* The certificates in mac_permissions.xml, which give apps their SELinux domains. */
#ifndef OTAFORGE_RESIGN_MAC_PERMISSIONS_H
#define OTAFORGE_RESIGN_MAC_PERMISSIONS_H

#include "model/build.h"
#include "sign/signer.h"

struct certificate_swap {
    const struct props *map;        /* see key_map.h */
    const struct props *built_with; /* the key of each APK, as apkcerts.txt has it */
    const struct signer_options *keys;
};

/*
 * Replaces each certificate of a mapped key, and counts them. The old keys' files need not exist,
 * since the APKs carry their certificates: so call this before the APKs are signed again.
 */
bool mac_permissions_rewrite(struct build *build, const struct certificate_swap *swap,
                             const struct runtime *runtime, size_t *replaced, struct err *err);

#endif
