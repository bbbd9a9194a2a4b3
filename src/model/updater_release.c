#include "model/updater_release.h"

#define SDK_OF_WATCHES 20

/* Functions and messages that tell releases apart. LineageOS keeps what Android 8 dropped. */
static const struct {
    const char *function;
    const char *message;
    struct sdk_range range;
} RELEASE_SIGNS[] = {
    {NULL, "some changes failed", {16, SDK_NEWEST}},
    {NULL, "failed to mkdir", {17, SDK_NEWEST}},
    {"set_metadata_recursive", NULL, {19, SDK_NEWEST}},
    {"block_image_update", NULL, {21, SDK_NEWEST}},
    {"wipe_block_device", NULL, {21, SDK_NEWEST}},
    {NULL, "-entry stash table", {22, 22}},
    {"block_image_verify", NULL, {23, SDK_NEWEST}},
    {"block_image_recover", NULL, {24, SDK_NEWEST}},
    {NULL, "Supporting patching EMMC", {26, 28}},
    {NULL, "Decompression failed with", {27, SDK_NEWEST}},
    {NULL, "last_command", {28, SDK_NEWEST}},
    {"patch_partition_check", NULL, {29, SDK_NEWEST}},
    {"add_slot_suffix", NULL, {30, SDK_NEWEST}},
};

/* The script calls these because the device needs it. No other function could do instead. */
static const enum feature DEVICE_NEEDS[] = {FEATURE_DYNAMIC_PARTITIONS, FEATURE_SLOT_SUFFIX};

/* The level that the fewest signs contradict, and of several the nearest to the build's. */
static int likeliest_sdk(const struct updater_binary *binary, int build_sdk)
{
    unsigned contradictions[SDK_NEWEST + 1] = {0};
    for (size_t i = 0; i < ARRAY_COUNT(RELEASE_SIGNS); i++) {
        const char *function = RELEASE_SIGNS[i].function;
        struct sdk_range range = RELEASE_SIGNS[i].range;
        enum presence sign = function ? updater_binary_function(binary, function)
                                      : updater_binary_message(binary, RELEASE_SIGNS[i].message);
        for (int sdk = SDK_OLDEST; sdk <= SDK_NEWEST; sdk++) {
            bool is_expected = range.first <= sdk && sdk <= range.last;
            contradictions[sdk] += presence_or(sign, is_expected) != is_expected;
        }
    }
    /* 4.4W is a release for watches. Its updater is that of 4.4.3. */
    contradictions[SDK_OF_WATCHES] += build_sdk != SDK_OF_WATCHES;
    int best = build_sdk;
    for (int sdk = SDK_OLDEST; sdk <= SDK_NEWEST; sdk++) {
        bool is_nearer = abs(sdk - build_sdk) < abs(best - build_sdk);
        if (contradictions[sdk] < contradictions[best] ||
            (contradictions[sdk] == contradictions[best] && is_nearer))
            best = sdk;
    }
    return best;
}

static bool prints(const struct updater_binary *binary, const char *message)
{
    return updater_binary_message(binary, message) == PRESENCE_HAS;
}

/* Many updaters have both set_perm and set_metadata. Then the build's choice holds. */
static bool choose_set_metadata(const struct updater_binary *binary, const struct release *updater,
                                const struct release *of_build)
{
    if (updater_binary_lacks(binary, "set_metadata_recursive"))
        return false;
    if (release_has(of_build, FEATURE_SET_METADATA) ||
        !release_has(of_build, FEATURE_FILE_PACKAGES))
        return true;
    bool is_from_5_0 = release_has(updater, FEATURE_BLOCK_PACKAGES);
    bool may_have_set_perm = !is_from_5_0 || updater->sdk == of_build->sdk;
    return !presence_or(updater_binary_function(binary, "set_perm"), may_have_set_perm);
}

/* The message about a wrong count tells, but mount's says 4 too, and a vendor's may say any. */
static unsigned choose_format_arguments(const struct updater_binary *binary,
                                        const struct release *updater,
                                        const struct release *of_build)
{
    bool may_take_3 = prints(binary, "() expects 3 args");
    bool may_take_4 = prints(binary, "() expects 4 args");
    bool may_take_5 = prints(binary, "() expects 5 args");
    if (may_take_5 && release_has(updater, FEATURE_FORMAT_MOUNT_POINT))
        return 5;
    bool is_untold = !may_take_3 && !may_take_4 && !may_take_5;
    if (is_untold && !of_build->has_given_format_arguments)
        return updater->format_arguments;
    if (is_untold || may_take_5)
        return of_build->format_arguments;
    bool is_before_4_0 = updater_binary_lacks(binary, "retouch_binaries") &&
                         updater_binary_lacks(binary, "wipe_cache");
    bool is_chosen = of_build->has_given_format_arguments && of_build->format_arguments < 5;
    if (may_take_3 && may_take_4 && is_chosen)
        return of_build->format_arguments;
    return !may_take_4 || (may_take_3 && is_before_4_0) ? 3 : 4;
}

/* Vendors move single functions from one release to another. */
static void correct_features(struct release *updater, const struct updater_binary *binary)
{
    bool *has = updater->features;
    if (updater_binary_lacks(binary, "block_image_update"))
        has[FEATURE_BLOCK_PACKAGES] = false;
    if (updater_binary_lacks(binary, "block_image_verify"))
        has[FEATURE_TRANSFER_LIST_3] = has[FEATURE_TRANSFER_LIST_4] = false;
    if (updater_binary_lacks(binary, "check_first_block") ||
        updater_binary_lacks(binary, "block_image_recover"))
        has[FEATURE_BLOCK_RECOVERY] = false;
    if (updater_binary_message(binary, "Decompression failed with") == PRESENCE_LACKS)
        has[FEATURE_BROTLI] = false;
    if (updater_binary_lacks(binary, "patch_partition_check"))
        has[FEATURE_PATCH_PARTITION] = false;
    else if (updater_binary_lacks(binary, "apply_patch_check"))
        has[FEATURE_PATCH_PARTITION] = true;
    if (prints(binary, "() expects 4-"))
        has[FEATURE_MOUNT_OPTIONS] = true;
}

struct release updater_release(const struct updater_binary *binary, const struct release *of_build)
{
    struct release updater = *of_build;
    if (!binary->has_names)
        return updater;
    int build_sdk = MIN(of_build->sdk, SDK_NEWEST);
    int sdk = likeliest_sdk(binary, build_sdk);
    if (sdk != build_sdk)
        updater = release_of_sdk(sdk);
    correct_features(&updater, binary);

    bool *has = updater.features;
    for (size_t i = 0; i < ARRAY_COUNT(DEVICE_NEEDS); i++)
        has[DEVICE_NEEDS[i]] = release_has(of_build, DEVICE_NEEDS[i]);
    has[FEATURE_TWO_STEP] = presence_or(updater_binary_function(binary, "reboot_now"),
                                        release_has(of_build, FEATURE_TWO_STEP));
    /* Only the libraries of 4.0 can be retouched. */
    has[FEATURE_RETOUCH] =
        release_has(of_build, FEATURE_RETOUCH) && !updater_binary_lacks(binary, "retouch_binaries");
    /* No sign shows which zlib it has, so the build's release must vouch for it too. */
    has[FEATURE_CLASSIC_ZLIB] &= release_has(of_build, FEATURE_CLASSIC_ZLIB);
    has[FEATURE_SET_METADATA] = choose_set_metadata(binary, &updater, of_build);
    updater.format_arguments = choose_format_arguments(binary, &updater, of_build);
    return updater;
}

bool updater_release_alone(const struct updater_binary *binary, struct release *release)
{
    if (!binary->has_messages)
        return false;
    const struct release likeliest = release_of_sdk(likeliest_sdk(binary, SDK_OLDEST));
    *release = updater_release(binary, &likeliest);
    return true;
}
