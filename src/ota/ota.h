/* Making a full or an incremental package. */
#ifndef OTAFORGE_OTA_OTA_H
#define OTAFORGE_OTA_OTA_H

#include "base/str.h"
#include "model/build.h"
#include "sign/signer.h"

/* Zeroed, it gives the defaults and no signature. */
struct ota_options {
    const struct signer *signer;
    bool block; /* blocks, even where the release also takes files */
    bool two_step;
    bool verify; /* the script reads more back after it has written */
    /* Let an incremental lead to an older build, ... */
    bool downgrade;              /* with the old build's updater. Set wipe_user_data too. */
    bool override_timestamp;     /* which is older only by its date */
    bool spl_downgrade;          /* or to an older security patch level */
    bool deflate_chunks;         /* even where the device's zlib may not reproduce ours */
    double stash_threshold;      /* the part of /cache that stashes may fill; 0 for the default */
    const char *updater;         /* a file, in place of the build's own */
    struct strings oem_settings; /* files of the values that /oem/oem.prop may have */
    bool oem_no_mount;           /* recovery has them as properties */
    bool full_radio;             /* these two are for the extensions */
    bool full_bootloader;
    bool wipe_user_data;
    bool no_prereq;              /* let it install over a newer build */
    bool no_aslr;                /* 4.0: undo retouching */
    const char *extra_script;    /* a file of edify that runs near the end */
    struct strings device_names; /* that recovery may report, beside the build's own */
    const char *extensions;      /* releasetools.py or its folder, in place of tool_extensions */
    bool trust_extensions;       /* run those that an input zip holds */
    bool no_extensions;
    struct props firmware; /* files to write, by partition: "logo", "uboot", ... */
    struct props extras;   /* for the extensions */
};

#define SCOPED_OTA_OPTIONS SCOPED(ota_options_free) struct ota_options

void ota_options_free(struct ota_options *options);
bool ota_uses_blocks(const struct ota_options *options, const struct release *release);

/*
 * Appends the package to the empty `out`. With no `old` it is a full one. A build whose files go
 * into the package or into an image gains the recovery patch and its script if it has no current
 * ones, and one with OEM properties gains their values.
 */
bool ota_write_package(struct build *new, struct build *old, const struct ota_options *options,
                       struct storage *out, const struct runtime *runtime, struct err *err);

#endif
