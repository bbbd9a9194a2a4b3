/* Making a full or an incremental package. */
#ifndef OTAFORGE_OTA_OTA_H
#define OTAFORGE_OTA_OTA_H

#include "base/str.h"
#include "model/build.h"
#include "sign/signer.h"

/* A flag that, if it is given, overrides a setting of the build. */
enum choice {
    CHOICE_AS_BUILD_SAYS,
    CHOICE_YES,
    CHOICE_NO,
};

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
    bool full_boot; /* an incremental has the whole boot image, and does not check the old one */
    bool force_non_ab;
    bool retrofit_dynamic_partitions; /* only the metadata says so */
    enum choice backup;               /* LineageOS's backuptool.sh keeps add-ons */
    enum choice override_prop;        /* one build for several models: go by no fingerprint */
    struct props boot_variables;      /* the values that each ro.boot.* can have: "std,pro" */
    struct props images_to_install;   /* by name: the device, or "" for the fstab's */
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
bool choice_holds(enum choice choice, const struct build *build, const char *setting);

/*
 * Appends the package to the empty `out`. With no `old` it is a full one. The builds must have been
 * through assemble_for_package.
 */
bool ota_write_package(const struct build *new, const struct build *old,
                       const struct ota_options *options, struct storage *out,
                       const struct runtime *runtime, struct err *err);

#endif
