#include "model/updater_format.h"

#include "model/imported.h"
#include "model/recovery_ramdisk.h"

enum program {
    NO_PROGRAM,
    SBIN_MKE2FS,
    SBIN_E2FSDROID,
    SBIN_MKFS_F2FS,
    SBIN_SLOAD_F2FS,
    BIN_MKE2FS,
    BIN_E2FSDROID,
    BIN_MAKE_F2FS,
    BIN_SLOAD_F2FS,
    PROGRAM_COUNT,
};

static const struct {
    const char *path;
    struct sdk_range recoveries; /* those that may have it */
} PROGRAMS[PROGRAM_COUNT] = {
    [SBIN_MKE2FS] = {"/sbin/mke2fs_static", {27, 28}},
    [SBIN_E2FSDROID] = {"/sbin/e2fsdroid_static", {27, 28}},
    [SBIN_MKFS_F2FS] = {"/sbin/mkfs.f2fs", {21, 28}},
    [SBIN_SLOAD_F2FS] = {"/sbin/sload.f2fs", {27, 28}},
    [BIN_MKE2FS] = {"/system/bin/mke2fs", {29, SDK_NEWEST}},
    [BIN_E2FSDROID] = {"/system/bin/e2fsdroid", {29, SDK_NEWEST}},
    [BIN_MAKE_F2FS] = {"/system/bin/make_f2fs", {29, SDK_NEWEST}},
    [BIN_SLOAD_F2FS] = {"/system/bin/sload_f2fs", {29, SDK_NEWEST}},
};

/* One program makes the file system, and the other labels its top. */
struct program_pair {
    enum program make;
    enum program label;
};

struct format_method {
    struct sdk_range releases;
    bool has_make_ext4fs; /* built in, for when mke2fs is missing or fails */
    struct program_pair ext4;
    struct program_pair f2fs;
};

static const struct format_method METHODS[] = {
    {{29, SDK_NEWEST}, false, {BIN_MKE2FS, BIN_E2FSDROID}, {BIN_MAKE_F2FS, BIN_SLOAD_F2FS}},
    {{27, 27}, true, {SBIN_MKE2FS, SBIN_E2FSDROID}, {SBIN_MKFS_F2FS, NO_PROGRAM}},
    {{28, 28}, false, {SBIN_MKE2FS, SBIN_E2FSDROID}, {SBIN_MKFS_F2FS, SBIN_SLOAD_F2FS}},
    {{SDK_OLDEST, 26}, true, {NO_PROGRAM, NO_PROGRAM}, {SBIN_MKFS_F2FS, NO_PROGRAM}},
};

/* Later ones always have the programs for ext4, so a ramdisk without any is incomplete. */
static const struct sdk_range RECOVERIES_WITHOUT_MKE2FS = {SDK_OLDEST, 26};

static bool mentions(struct span updater, const char *text)
{
    return span_contains(updater, span_of_text(text));
}

static bool updater_shows(struct span updater, const struct format_method *method)
{
    enum program label = method->ext4.label;
    return mentions(updater, "make_ext4fs failed") == method->has_make_ext4fs &&
           (label == NO_PROGRAM || mentions(updater, PROGRAMS[label].path));
}

static const struct format_method *find_method(const struct release *release, struct span updater)
{
    const struct format_method *of_release = NULL;
    for (size_t i = 0; i < ARRAY_COUNT(METHODS); i++) {
        if (updater_shows(updater, &METHODS[i]))
            return &METHODS[i];
        if (release_within(release, METHODS[i].releases))
            of_release = &METHODS[i];
    }
    return of_release;
}

struct format_rules format_rules_of(const struct release *release, struct span updater)
{
    const struct format_method *method = find_method(release, updater);
    bool names_mkfs_f2fs = mentions(updater, PROGRAMS[method->f2fs.make].path);
    bool is_real = updater_shows(updater, method);
    return (struct format_rules){
        .method = method,
        .makes_f2fs = names_mkfs_f2fs || (!is_real && release_has(release, FEATURE_F2FS)),
        /* CyanogenMod 9's does. */
        .makes_ext2_and_ext3 = mentions(updater, "format_ext3_device failed"),
    };
}

bool format_makes(const struct format_rules *rules, const char *fs_type)
{
    if (str_equal(fs_type, "ext2") || str_equal(fs_type, "ext3"))
        return rules->makes_ext2_and_ext3;
    return str_equal(fs_type, "ext4") || (str_equal(fs_type, "f2fs") && rules->makes_f2fs);
}

bool format_counts_from_end(const struct format_rules *rules, const char *fs_type)
{
    return rules->method->has_make_ext4fs && !str_equal(fs_type, "f2fs");
}

bool format_runs_from_system(const struct format_rules *rules)
{
    return rules->method->ext4.make == BIN_MKE2FS;
}

static bool has_complete_ramdisk(const struct build *build)
{
    for (size_t i = NO_PROGRAM + 1; i < PROGRAM_COUNT; i++) {
        if (recovery_ramdisk_find(build, PROGRAMS[i].path))
            return true;
    }
    return release_within(&build->release, RECOVERIES_WITHOUT_MKE2FS) &&
           recovery_ramdisk_is_real(build);
}

static bool surely_lacks(const struct build *build, enum program program)
{
    if (program == NO_PROGRAM || recovery_ramdisk_find(build, PROGRAMS[program].path))
        return false;
    /* A ROM that brings no recovery is installed by one of any release. */
    bool release_rules_out = !props_get(&build->settings, IMPORTED_SETTING) &&
                             !release_within(&build->release, PROGRAMS[program].recoveries);
    return release_rules_out || has_complete_ramdisk(build);
}

static struct program_pair programs_that_run(const struct format_method *method,
                                             const char *fs_type, int64_t size,
                                             const struct build *running)
{
    static const struct program_pair NONE = {NO_PROGRAM, NO_PROGRAM};
    if (str_equal(fs_type, "f2fs"))
        return method->f2fs;
    if (!method->has_make_ext4fs)
        return method->ext4;
    bool mke2fs_succeeds = method->ext4.make != NO_PROGRAM && size >= 0 &&
                           recovery_ramdisk_find(running, PROGRAMS[method->ext4.make].path);
    return mke2fs_succeeds ? method->ext4 : NONE;
}

const char *format_missing_program(const struct format_rules *rules, const char *fs_type,
                                   int64_t size, const struct build *running)
{
    struct program_pair pair = programs_that_run(rules->method, fs_type, size, running);
    if (surely_lacks(running, pair.make))
        return PROGRAMS[pair.make].path;
    return surely_lacks(running, pair.label) ? PROGRAMS[pair.label].path : NULL;
}

bool format_program_is_missing(const char *path, const struct build *running)
{
    for (enum program program = NO_PROGRAM + 1; program < PROGRAM_COUNT; program++) {
        if (str_equal(PROGRAMS[program].path, path))
            return surely_lacks(running, program);
    }
    return false;
}
