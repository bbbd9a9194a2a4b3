/* Making a full or an incremental package. */
#ifndef OTAFORGE_OTA_OTA_H
#define OTAFORGE_OTA_OTA_H

#include "base/str.h"
#include "build/build.h"
#include "sign/signer.h"

/* Zeroed, it gives the defaults and no signature. */
struct ota_options {
    const struct signer *signer;
    bool wipe_user_data;
    bool no_prereq;              /* let it install over a newer build */
    bool no_aslr;                /* 4.0: undo retouching */
    const char *extra_script;    /* a file of edify that runs near the end */
    struct strings device_names; /* that recovery may report, beside the build's own */
    const char *extensions;      /* releasetools.py or its folder, in place of tool_extensions */
    struct props firmware;       /* files to write, by partition: "logo", "uboot", ... */
    struct props extras;         /* for the extensions */
};

#define SCOPED_OTA_OPTIONS SCOPED(ota_options_free) struct ota_options

void ota_options_free(struct ota_options *options);

/*
 * Appends the package to the empty `out`. With no `old` it is a full one. `new` gains the recovery
 * patch and its script if it has no current ones.
 */
bool ota_write_package(struct build *new, const struct build *old,
                       const struct ota_options *options, struct storage *out,
                       const struct runtime *runtime, struct err *err);

#endif
