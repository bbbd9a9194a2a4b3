/* Keys whose private halves are public, and so must not be in a build that ships. */
#ifndef OTAFORGE_SIGN_KNOWN_KEYS_H
#define OTAFORGE_SIGN_KNOWN_KEYS_H

#include "sign/public_key.h"

struct known_key {
    const char *name;  /* of its files: "platform" */
    const char *title; /* "AOSP's platform test key" */
    const char *fingerprint;
};

/* NULL unless it is a test key of AOSP or of otaforge. */
const struct known_key *known_test_key(const struct public_key *key);

#endif
