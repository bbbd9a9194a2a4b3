/* Making the keys of a release. */
#ifndef OTAFORGE_RESIGN_KEY_SET_H
#define OTAFORGE_RESIGN_KEY_SET_H

#include "base/runtime.h"
#include "base/str.h"
#include "model/release.h"
#include "sign/signer.h"

enum key_choice {
    KEY_CHOICE_RSA, /* the best RSA-2048 that the release reads */
    KEY_CHOICE_RSA_4096,
    KEY_CHOICE_ECDSA,
};

struct key_set_request {
    const char *directory;
    const struct strings *names; /* empty: releasekey, platform, shared and media */
    const struct release *release;
    enum key_choice choice;
    const char *subject; /* each key's name is added to it as CN; may be NULL */
    bool encrypt;
    const char *token_uri; /* certify this token's keys of these names; may be NULL */
    struct password_sources passwords;
};

/* Writes all the files, with mode 0600, or none. It never replaces one. Adds a line for each key.
 */
bool key_set_make(const struct key_set_request *request, const struct runtime *runtime,
                  struct buffer *summary, struct err *err);

#endif
