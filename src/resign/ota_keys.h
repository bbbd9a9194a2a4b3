/* The keys with which a build's devices will check their next update. */
#ifndef OTAFORGE_RESIGN_OTA_KEYS_H
#define OTAFORGE_RESIGN_OTA_KEYS_H

#include "model/recovery_keys.h"

/* Paths of certificates. Empty when zeroed. */
struct ota_keys {
    struct strings system;
    struct strings recovery; /* those, then extra_recovery_keys */
};

#define SCOPED_OTA_KEYS SCOPED(ota_keys_free) struct ota_keys

void ota_keys_free(struct ota_keys *keys);
/* The `chosen` keys, else the mapped ones of META/otakeys.txt, else the mapped default key. */
bool ota_keys_find(struct ota_keys *keys, const struct build *build, const struct strings *chosen,
                   const struct props *map, const struct signer_options *suffixes, struct err *err);
/* Writes recovery's key file and otacerts.zip, and replaces every other copy of them. */
bool ota_keys_install(struct build *build, const struct ota_keys *keys, struct err *err);

#endif
