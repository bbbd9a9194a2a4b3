/* Signing a build again, with the keys of a release. */
#ifndef OTAFORGE_RESIGN_RESIGN_H
#define OTAFORGE_RESIGN_RESIGN_H

#include "base/str.h"
#include "model/build.h"
#include "sign/signer.h"

/* Empty when zeroed. */
struct resign_options {
    struct props key_map;       /* see key_map.h */
    struct props apk_keys;      /* by file name; they win over apkcerts.txt */
    struct strings tag_changes; /* see build_tags.h */
    /* APKs whose paths in target-files start with one of these keep their bytes. */
    struct strings skipped_prefixes;
    bool replace_ota_keys;
    struct strings ota_keys; /* if there are any, in place of those that the build names */
    struct signer_options keys;
};

#define SCOPED_RESIGN_OPTIONS SCOPED(resign_options_free) struct resign_options

void resign_options_free(struct resign_options *options);

/*
 * Changes the build, which is of no use after a failure. All that can be checked is, before the
 * long work. Assemble it for ASSEMBLE_RESIGNED afterwards. Adds a few lines for people to
 * `summary`.
 */
bool build_resign(struct build *build, const struct resign_options *options,
                  const struct runtime *runtime, struct buffer *summary, struct err *err);

#endif
