/*
 * A program that signs in place of a private key. It reads a digest on its standard input and
 * writes the signature to its standard output. No shell runs it.
 */
#ifndef OTAFORGE_SIGN_EXTERNAL_SIGNER_H
#define OTAFORGE_SIGN_EXTERNAL_SIGNER_H

#include "base/hash.h"

/* In the command's words, {key} and {certificate} stand for these, and {hash} for sha1 or sha256.
 */
struct external_signer {
    const char *command;
    const char *key;
    const char *certificate;
};

/* Replaces `signature` with what the program wrote, unchecked. */
bool external_sign(const struct external_signer *signer, const struct digest *digest,
                   struct buffer *signature, struct err *err);

#endif
