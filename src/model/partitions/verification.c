#include "model/partitions/verification.h"

#include <fnmatch.h>

/* These honour the fstab's flag "verify", ... */
static const struct sdk_range HAS_VERITY = {19, SDK_NEWEST};
/* ... but these not with ro.secure=0. */
static const struct sdk_range VERITY_NEEDS_SECURE = {23, 27};
static const struct sdk_range HAS_AVB = {26, SDK_NEWEST};

static const char *const DEFAULT_PROP_PATHS[] = {"BOOT/RAMDISK/default.prop", "ROOT/default.prop",
                                                 "SYSTEM/etc/prop.default"};

static const char *const BOOT_FSTAB_FOLDERS[] = {
    "BOOT/RAMDISK", "BOOT/RAMDISK/first_stage_ramdisk", "ROOT", "VENDOR/etc", "SYSTEM/vendor/etc",
};

const char *verification_name(enum verification verification)
{
    return verification == VERIFIED_BY_AVB ? "AVB" : "verity";
}

static void verify_by_setting(const struct build *build, struct partition *partition,
                              const char *key, enum verification verification)
{
    if (partition->verification != VERIFIED_BY_NOTHING || !props_is_true(&build->settings, key))
        return;
    partition->verification = verification;
    partition->verification_cause = str_format("%s=true in misc_info.txt", key);
}

static void read_settings(const struct build *build, struct partition *partition)
{
    SCOPED_FREE char *hashtree = str_format("avb_%s_hashtree_enable", partition->name);
    verify_by_setting(build, partition, hashtree, VERIFIED_BY_AVB);
    verify_by_setting(build, partition, "avb_enable", VERIFIED_BY_AVB);
    verify_by_setting(build, partition, "board_avb_enable", VERIFIED_BY_AVB);
    if (partition->kind == PARTITION_BOOT)
        verify_by_setting(build, partition, "boot_signer", VERIFIED_BY_VERITY);
    if (str_equal(partition->name, "system") ||
        partition_setting(build, partition, "verity_block_device"))
        verify_by_setting(build, partition, "verity", VERIFIED_BY_VERITY);
}

/* A setting that says "false" wins over the fstab: the user knows that the device skips the check.
 */
static void verify_by_flag(const struct build *build, struct partition *partition,
                           const char *fstab_name, const char *flag, const char *key,
                           enum verification verification)
{
    if (partition->verification != VERIFIED_BY_NOTHING ||
        str_equal(props_get(&build->settings, key), "false"))
        return;
    partition->verification = verification;
    partition->verification_cause = str_format(
        "\"%s\" in %s; if the device does not check it, set %s=false", flag, fstab_name, key);
}

static void read_fstab_flags(struct build *build, const struct fstab *fstab, const char *fstab_name,
                             bool honours_verify)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        struct partition *partition = &build->partitions.items[i];
        const struct volume *volume = fstab_find_partition(fstab, partition->name);
        if (!partition_is_updated_file_system(partition) || !volume)
            continue;
        bool is_skipped_by_init = fstab != &build->fstab && volume_has_flag(volume, "recoveryonly");
        if (is_skipped_by_init)
            continue;
        if (volume_has_flag(volume, "avb") && release_within(&build->release, HAS_AVB))
            verify_by_flag(build, partition, fstab_name, "avb", "avb_enable", VERIFIED_BY_AVB);
        if (volume_has_flag(volume, "verify") && honours_verify)
            verify_by_flag(build, partition, fstab_name, "verify", "verity", VERIFIED_BY_VERITY);
    }
}

/*
 * The fstab that init mounts by. Of several, only the bootloader knows which one counts, so each
 * does. One that cannot be parsed says nothing.
 */
static bool read_boot_fstabs(struct build *build, const char *folder, bool honours_verify,
                             struct err *err)
{
    struct subtree files = tree_under(&build->tree, folder);
    for (size_t i = 0; i < files.count; i++) {
        const struct node *node = files.nodes[i];
        const char *name = subtree_path(&files, node);
        /* AOSP puts the emulator's files into every build. */
        if (node->kind != NODE_FILE || fnmatch("fstab.*", name, FNM_PATHNAME) != 0 ||
            strstr(name, "goldfish") || strstr(name, "ranchu"))
            continue;
        SCOPED_BUFFER raw = {0};
        SCOPED_FSTAB fstab = {0};
        struct err not_an_fstab;
        if (!build_read_small_file(build, node->path, &raw, err))
            return false;
        if (fstab_parse(&fstab, buffer_span(&raw), &not_an_fstab))
            read_fstab_flags(build, &fstab, node->path, honours_verify);
    }
    return true;
}

static bool find_if_verify_counts(const struct build *build, bool *counts, struct err *err)
{
    *counts = release_within(&build->release, HAS_VERITY);
    if (!release_within(&build->release, VERITY_NEEDS_SECURE))
        return true;
    for (size_t i = 0; i < ARRAY_COUNT(DEFAULT_PROP_PATHS); i++) {
        SCOPED_BUFFER raw = {0};
        SCOPED_PROPS props = {0};
        struct err not_a_text;
        if (!tree_find_file(&build->tree, DEFAULT_PROP_PATHS[i]))
            continue;
        if (!build_read_small_file(build, DEFAULT_PROP_PATHS[i], &raw, err))
            return false;
        if (props_parse(&props, buffer_span(&raw), PROPS_ANDROID, &not_a_text) &&
            str_equal(props_get(&props, "ro.secure"), "0"))
            *counts = false;
    }
    return true;
}

bool build_find_verification(struct build *build, struct err *err)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        if (build->partitions.items[i].writer != WRITTEN_NEVER)
            read_settings(build, &build->partitions.items[i]);
    }
    bool honours_verify = false;
    if (!find_if_verify_counts(build, &honours_verify, err))
        return false;
    read_fstab_flags(build, &build->fstab, "recovery.fstab", honours_verify);
    for (size_t i = 0; i < ARRAY_COUNT(BOOT_FSTAB_FOLDERS); i++) {
        if (!read_boot_fstabs(build, BOOT_FSTAB_FOLDERS[i], honours_verify, err))
            return false;
    }
    return true;
}
