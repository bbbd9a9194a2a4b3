/* A key that a build names, and the user does not, may be a stranger's choice. */
#ifndef OTAFORGE_RESIGN_NAMED_KEYS_H
#define OTAFORGE_RESIGN_NAMED_KEYS_H

#include "model/build.h"
#include "sign/signer.h"

/*
 * Fails if using `key` needs --trust_input, which was not given. Nothing is loaded. `place` says
 * where the build names it, and `remedy` how to name a key on the command line.
 */
bool check_named_key(const struct build *build, const char *key, const char *place,
                     const char *remedy, const struct signer_options *options, struct err *err);

#endif
