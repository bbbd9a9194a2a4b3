#include "model/release.h"

static const char *const NAMES[SDK_NEWEST + 1] = {
    [14] = "4.0",  [15] = "4.0", [16] = "4.1", [17] = "4.2", [18] = "4.3", [19] = "4.4",
    [20] = "4.4W", [21] = "5.0", [22] = "5.1", [23] = "6.0", [24] = "7.0", [25] = "7.1",
    [26] = "8.0",  [27] = "8.1", [28] = "9",   [29] = "10",  [30] = "11",  [31] = "12",
    [32] = "12L",  [33] = "13",  [34] = "14",  [35] = "15",  [36] = "16",
};
#define UNKNOWN_NAME "17 or later"

static const struct {
    struct sdk_range range;
    const char *setting; /* the misc_info.txt key that overrides the range */
} FEATURES[FEATURE_COUNT] = {
    [FEATURE_FILE_PACKAGES] = {{14, 25}, NULL},
    [FEATURE_BLOCK_PACKAGES] = {{21, SDK_NEWEST}, NULL},
    [FEATURE_JAR_ENTRIES] = {{14, 25}, NULL},
    [FEATURE_OTACERT] = {{16, SDK_NEWEST}, NULL},
    [FEATURE_PACKAGE_FILE_CONTEXTS] = {{21, 25}, NULL},
    [FEATURE_LONG_METADATA] = {{24, SDK_NEWEST}, NULL},
    [FEATURE_VENDOR_IN_PACKAGES] = {{21, SDK_NEWEST}, NULL},
    [FEATURE_PROPERTY_FILES] = {{28, SDK_NEWEST}, NULL},
    [FEATURE_METADATA_PROTO] = {{31, SDK_NEWEST}, NULL},
    [FEATURE_TIMESTAMP_GOVERNS] = {{24, 27}, NULL},
    [FEATURE_SMALL_PACKAGES] = {{14, 20}, NULL},
    [FEATURE_BACKUPTOOL_MOUNTS] = {{28, SDK_NEWEST}, NULL},

    [FEATURE_TRANSFER_LIST_1] = {{21, 25}, NULL},
    [FEATURE_TRANSFER_LIST_2] = {{22, 25}, NULL},
    [FEATURE_TRANSFER_LIST_3] = {{23, SDK_NEWEST}, NULL},
    [FEATURE_TRANSFER_LIST_4] = {{24, SDK_NEWEST}, NULL},
    [FEATURE_STASH_IN_CACHE] = {{23, SDK_NEWEST}, NULL},
    [FEATURE_DRY_VERIFY] = {{24, SDK_NEWEST}, NULL},
    [FEATURE_BLOCK_RECOVERY] = {{24, SDK_NEWEST}, NULL},
    [FEATURE_BROTLI] = {{27, SDK_NEWEST}, NULL},
    [FEATURE_KEEPS_LAST_COMMAND] = {{28, SDK_NEWEST}, NULL},
    [FEATURE_WRITES_LAST_COMMAND_EARLY] = {{28, 28}, NULL},
    [FEATURE_DYNAMIC_PARTITIONS] = {{29, SDK_NEWEST}, NULL},

    [FEATURE_TWO_STEP] = {{21, SDK_NEWEST}, "multistage_support"},
    [FEATURE_NAMED_STAGE] = {{14, 20}, NULL},
    [FEATURE_SLOT_SUFFIX] = {{30, SDK_NEWEST}, NULL},
    [FEATURE_PATCH_PARTITION] = {{29, SDK_NEWEST}, NULL},
    [FEATURE_RETOUCH] = {{14, 15}, NULL},
    [FEATURE_FORMAT_MOUNT_POINT] = {{16, SDK_NEWEST}, NULL},
    [FEATURE_MOUNT_OPTIONS] = {{21, SDK_NEWEST}, NULL},
    [FEATURE_SET_METADATA] = {{19, 25}, "use_set_metadata"},
    [FEATURE_SYMLINK_LABELS] = {{21, SDK_NEWEST}, NULL},
    [FEATURE_F2FS] = {{21, SDK_NEWEST}, NULL},
    [FEATURE_CLASSIC_ZLIB] = {{14, 29}, NULL},

    [FEATURE_KEY_EXPONENT_65537] = {{17, SDK_NEWEST}, NULL},
    [FEATURE_KEY_SHA256] = {{19, SDK_NEWEST}, NULL},
    [FEATURE_KEY_ECDSA] = {{21, SDK_NEWEST}, NULL},
    [FEATURE_KEY_RSA_4096] = {{29, SDK_NEWEST}, NULL},
    [FEATURE_KEYS_AS_CERTIFICATES] = {{29, SDK_NEWEST}, NULL},

    [FEATURE_RECOVERY_BONUS] = {{17, SDK_NEWEST}, NULL},
    [FEATURE_RECOVERY_PATCH_IN_BUILD] = {{21, SDK_NEWEST}, NULL},
    [FEATURE_RECOVERY_PATCH_ON_VENDOR] = {{30, SDK_NEWEST}, NULL},
    [FEATURE_RECOVERY_SCRIPT_FOLLOWS_INIT] = {{21, 26}, NULL},
    [FEATURE_APPLYPATCH_LONG_FLAGS] = {{29, SDK_NEWEST}, NULL},

    [FEATURE_LABELS] = {{19, SDK_NEWEST}, NULL},
    [FEATURE_NEEDS_LABELS] = {{21, SDK_NEWEST}, NULL},
    [FEATURE_UNNAMED_CONFIG_ROOT] = {{28, SDK_NEWEST}, NULL},
    [FEATURE_FS_CONFIG_GLOBS] = {{29, SDK_NEWEST}, NULL},
    [FEATURE_FS_CONFIG_ALIASES] = {{26, SDK_NEWEST}, NULL},
    [FEATURE_COMPILED_FILE_CONTEXTS] = {{24, SDK_NEWEST}, NULL},
    [FEATURE_RAMDISK_CONFIG] = {{16, SDK_NEWEST}, NULL},
    [FEATURE_RAMDISK_TOP_IS_DIRECTORY] = {{26, SDK_NEWEST}, NULL},
    [FEATURE_BOOT_FULL_CMDLINE_FIELD] = {{24, 30}, NULL},
    [FEATURE_BOOT_OMITS_UNUSED_ADDRESSES] = {{30, SDK_NEWEST}, NULL},
    [FEATURE_SPARSE_FILL] = {{21, SDK_NEWEST}, "sparse_fill_chunks"},
    [FEATURE_ROOT_IN_SYSTEM_IMAGE] = {{29, SDK_NEWEST}, NULL},

    [FEATURE_LAST_PROPERTY_WINS] = {{29, SDK_NEWEST}, NULL},
    [FEATURE_DERIVED_PROPERTIES] = {{29, SDK_NEWEST}, NULL},
    [FEATURE_SYSTEM_EXT] = {{30, SDK_NEWEST}, NULL},
    [FEATURE_SHORT_PROPERTY_NAMES] = {{14, 25}, NULL},
    [FEATURE_LONG_READ_ONLY_VALUES] = {{28, SDK_NEWEST}, NULL},
    [FEATURE_SPLIT_LOCALE] = {{14, 22}, NULL},
    [FEATURE_ABI_LISTS] = {{21, SDK_NEWEST}, NULL},
    [FEATURE_CODENAME_IN_FINGERPRINT] = {{30, SDK_NEWEST}, NULL},

    [FEATURE_APK_SHA256] = {{18, SDK_NEWEST}, NULL},
    [FEATURE_APK_SIGNATURE_V2] = {{24, SDK_NEWEST}, NULL},
    [FEATURE_APK_SIGNATURE_V3] = {{28, SDK_NEWEST}, NULL},
};

struct release release_of_sdk(int sdk)
{
    struct release release = {.sdk = sdk, .name = sdk > SDK_NEWEST ? UNKNOWN_NAME : NAMES[sdk]};
    for (size_t i = 0; i < FEATURE_COUNT; i++)
        release.features[i] = release_within(&release, FEATURES[i].range);
    release.format_arguments = release_has(&release, FEATURE_FORMAT_MOUNT_POINT) ? 5 : 4;
    return release;
}

/* A ROM may bring an updater that is older than its system. That of Android 2.3 takes three. */
static bool read_format_arguments(struct release *release, const struct props *settings,
                                  struct err *err)
{
    const char *text = settings ? props_get(settings, "format_arguments") : NULL;
    uint64_t count = release->format_arguments;
    if (text && (!str_to_number(text, 10, &count) || count < 3 || count > 5))
        return err_set(err, "misc_info.txt: format_arguments is %.40s, and not 3, 4 or 5", text);
    release->format_arguments = (unsigned)count;
    release->has_given_format_arguments = text != NULL;
    return true;
}

bool release_for_sdk(struct release *release, int sdk, const struct props *settings,
                     struct err *err)
{
    if (sdk < SDK_OLDEST)
        return err_set(err,
                       "SDK level %d is not supported: otaforge knows Android %s to %s (%d to %d)",
                       sdk, NAMES[SDK_OLDEST], NAMES[SDK_NEWEST], SDK_OLDEST, SDK_NEWEST);
    *release = release_of_sdk(sdk);
    for (size_t i = 0; i < FEATURE_COUNT; i++) {
        const char *key = FEATURES[i].setting;
        if (settings && key && props_get(settings, key))
            release->features[i] = props_is_true(settings, key);
    }
    return read_format_arguments(release, settings, err);
}

void release_warn_if_unknown(const struct release *release, const char *origin,
                             const struct runtime *runtime)
{
    if (release->sdk > SDK_NEWEST)
        report_warning(runtime,
                       "%s: SDK level %d is newer than otaforge knows; it is treated as Android %s "
                       "(SDK %d)",
                       origin, release->sdk, NAMES[SDK_NEWEST], SDK_NEWEST);
}

bool release_has(const struct release *release, enum feature feature)
{
    return release->features[feature];
}

bool release_within(const struct release *release, struct sdk_range range)
{
    int sdk = MIN(release->sdk, SDK_NEWEST);
    return range.first <= sdk && sdk <= range.last;
}
