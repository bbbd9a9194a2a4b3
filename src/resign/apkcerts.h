/* META/apkcerts.txt and META/apexkeys.txt: the key that each file was built with. */
#ifndef OTAFORGE_RESIGN_APKCERTS_H
#define OTAFORGE_RESIGN_APKCERTS_H

#include "model/build.h"
#include "sign/signer.h"

/* In place of a key: the file keeps the signature that it has. */
#define KEY_PRESIGNED "PRESIGNED"

/* Sets `keys` by file name ("Settings.apk"). The last line for a name counts. */
bool apkcerts_parse(struct props *keys, struct span raw, const struct signer_options *suffixes,
                    struct err *err);
/* Reads both files, where the build has them. */
bool apkcerts_read(struct props *keys, const struct build *build,
                   const struct signer_options *suffixes, struct err *err);
/* Takes "A.apk,B.apk=KEY". An empty KEY means KEY_PRESIGNED. */
bool apkcerts_override(struct props *keys, const char *assignment, struct err *err);

/* A certificate's path without its suffix, or NULL if it has none. Free the result. */
char *key_of_certificate_path(const char *path, const struct signer_options *suffixes);

#endif
