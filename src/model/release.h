/* What each Android release's tools, updater and recovery take. Ask here; do not compare SDKs. */
#ifndef OTAFORGE_MODEL_RELEASE_H
#define OTAFORGE_MODEL_RELEASE_H

#include "base/runtime.h"
#include "model/props.h"

#define SDK_OLDEST 14
#define SDK_NEWEST 36

/* The SDK levels for which a row of a table holds, both ends included. */
struct sdk_range {
    int first;
    int last;
};

enum feature {
    /* Packages */
    FEATURE_FILE_PACKAGES,
    FEATURE_BLOCK_PACKAGES,
    FEATURE_JAR_ENTRIES,
    FEATURE_OTACERT,
    FEATURE_PACKAGE_FILE_CONTEXTS,
    FEATURE_LONG_METADATA, /* ota-type, ota-required-cache, ... */
    FEATURE_VENDOR_IN_PACKAGES,
    FEATURE_PROPERTY_FILES, /* and post-sdk-level and post-security-patch-level */
    FEATURE_METADATA_PROTO,
    FEATURE_TIMESTAMP_GOVERNS, /* updater apps refuse an older post-timestamp */
    FEATURE_SMALL_PACKAGES,    /* recovery opens less than 2 GiB */
    FEATURE_BACKUPTOOL_MOUNTS, /* LineageOS's backuptool.sh takes the system's device and type */
    /* The updater's block commands */
    FEATURE_TRANSFER_LIST_1,
    FEATURE_TRANSFER_LIST_2,
    FEATURE_TRANSFER_LIST_3,
    FEATURE_TRANSFER_LIST_4,
    FEATURE_STASH_IN_CACHE,
    FEATURE_DRY_VERIFY,     /* block_image_verify writes no stashes */
    FEATURE_BLOCK_RECOVERY, /* check_first_block and block_image_recover */
    FEATURE_BROTLI,
    FEATURE_KEEPS_LAST_COMMAND,
    FEATURE_WRITES_LAST_COMMAND_EARLY, /* before a command that overwrites its source has written */
    FEATURE_DYNAMIC_PARTITIONS,
    /* The updater */
    FEATURE_TWO_STEP,
    FEATURE_NAMED_STAGE, /* get_stage takes a second argument */
    FEATURE_SLOT_SUFFIX, /* add_slot_suffix */
    FEATURE_PATCH_PARTITION,
    FEATURE_RETOUCH,
    FEATURE_FORMAT_MOUNT_POINT,
    FEATURE_MOUNT_OPTIONS,
    FEATURE_SET_METADATA,
    FEATURE_SYMLINK_LABELS, /* set_metadata labels a symlink itself */
    FEATURE_F2FS,
    FEATURE_CLASSIC_ZLIB, /* the device reproduces deflate chunks */
    /* Recovery's keys, beyond RSA-2048 with e=3 and SHA-1 */
    FEATURE_KEY_EXPONENT_65537,
    FEATURE_KEY_SHA256,
    FEATURE_KEY_ECDSA,
    FEATURE_KEY_RSA_4096,
    FEATURE_KEYS_AS_CERTIFICATES, /* otacerts.zip, not res/keys */
    /* Rebuilding recovery from boot */
    FEATURE_RECOVERY_BONUS,
    FEATURE_RECOVERY_PATCH_IN_BUILD, /* not only in the package */
    FEATURE_RECOVERY_PATCH_ON_VENDOR,
    FEATURE_RECOVERY_SCRIPT_FOLLOWS_INIT, /* it lies where the flash_recovery service says */
    FEATURE_APPLYPATCH_LONG_FLAGS,
    /* Builds and images */
    FEATURE_LABELS,       /* and capabilities, in filesystem_config */
    FEATURE_NEEDS_LABELS, /* SELinux is enforced throughout */
    FEATURE_UNNAMED_CONFIG_ROOT,
    FEATURE_FS_CONFIG_GLOBS,   /* earlier, a row of fs_config is a prefix */
    FEATURE_FS_CONFIG_ALIASES, /* a row for vendor/ holds for system/vendor/ too, and so on */
    FEATURE_COMPILED_FILE_CONTEXTS,
    FEATURE_RAMDISK_CONFIG, /* ramdisk modes come from META/, not from the standard table */
    FEATURE_RAMDISK_TOP_IS_DIRECTORY, /* not a file with no name, when its mode is looked up */
    FEATURE_BOOT_FULL_CMDLINE_FIELD,  /* a long command line is split at 512 bytes, not 511 */
    FEATURE_BOOT_OMITS_UNUSED_ADDRESSES,
    FEATURE_SPARSE_FILL,          /* bootloaders take fill chunks */
    FEATURE_ROOT_IN_SYSTEM_IMAGE, /* even without system_root_image */
    /* Properties */
    FEATURE_LAST_PROPERTY_WINS, /* for ro.* too */
    FEATURE_DERIVED_PROPERTIES, /* init puts ro.product.* and the fingerprint together */
    FEATURE_SYSTEM_EXT,
    FEATURE_SHORT_PROPERTY_NAMES,
    FEATURE_LONG_READ_ONLY_VALUES,
    FEATURE_SPLIT_LOCALE, /* a language and a region, not ro.product.locale */
    FEATURE_ABI_LISTS,
    FEATURE_CODENAME_IN_FINGERPRINT,
    /* APKs */
    FEATURE_APK_SHA256,
    FEATURE_APK_SIGNATURE_V2,
    FEATURE_APK_SIGNATURE_V3,
    FEATURE_COUNT,
};

struct release {
    int sdk;          /* as the build states it, so it may be past SDK_NEWEST */
    const char *name; /* "4.4" */
    bool features[FEATURE_COUNT];
    unsigned format_arguments;       /* how many the updater's format() takes */
    bool has_given_format_arguments; /* by a setting */
};

/* With no settings. `sdk` is at least SDK_OLDEST. */
struct release release_of_sdk(int sdk);
/*
 * `settings` is a misc_info.txt whose keys override the table, or NULL. A level past SDK_NEWEST is
 * treated as SDK_NEWEST, here and in release_within.
 */
bool release_for_sdk(struct release *release, int sdk, const struct props *settings,
                     struct err *err);
/* Warns if the level is past SDK_NEWEST. `origin` names what stated it. */
void release_warn_if_unknown(const struct release *release, const char *origin,
                             const struct runtime *runtime);
bool release_has(const struct release *release, enum feature feature);
/* For tables that live beside the code that uses them. */
bool release_within(const struct release *release, struct sdk_range range);

#endif
