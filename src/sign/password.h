/* Finding the password of a key. It is never printed, and is wiped after use. */
#ifndef OTAFORGE_SIGN_PASSWORD_H
#define OTAFORGE_SIGN_PASSWORD_H

#include "sign/signer.h"

/* A buffer for a password or a private key. */
#define SCOPED_SECRET SCOPED(secret_free) struct buffer

void secret_free(struct buffer *secret);

/* `key` is the name that the password file knows it by. `noun` is "password" or "PIN". */
bool password_find(const struct password_sources *sources, const char *key, const char *noun,
                   struct buffer *password, struct err *err);
/* The same for a key that is yet to be made: a password that is typed must be typed twice. */
bool password_choose(const struct password_sources *sources, const char *key,
                     struct buffer *password, struct err *err);

#endif
