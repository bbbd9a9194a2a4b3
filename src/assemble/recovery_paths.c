#include "assemble/recovery_paths.h"

#include "base/files.h"
#include "base/text.h"
#include "model/format.h"

#define PATCH_NAME "recovery-from-boot.p"
#define WHOLE_IMAGE_NAME "etc/recovery.img"
#define SCRIPT_SIZE_LIMIT (64 * KIB)

void recovery_paths_free(struct recovery_paths *paths)
{
    free(paths->payload);
    free(paths->script);
    *paths = (struct recovery_paths){0};
}

static bool has_file(const struct build *build, const char *folder, const char *name)
{
    SCOPED_FREE char *path = path_join(folder, name);
    return tree_find_file(&build->tree, path) != NULL;
}

static bool has_vendor_files(const struct build *build)
{
    return tree_under(&build->tree, "VENDOR").count > 0;
}

/* Whether the device has a vendor partition, though the build may have no files for it. */
static bool has_separate_vendor(const struct build *build)
{
    const struct node *in_system = tree_find(&build->tree, "SYSTEM/vendor");
    if (has_vendor_files(build) || (in_system && in_system->kind != NODE_DIRECTORY))
        return true;
    if (!build_gets_corrected_bytes(build))
        return tree_find(&build->tree, "VENDOR") != NULL;
    const struct partition *vendor = build_partition(build, "vendor");
    return props_is_true(&build->settings, "board_uses_vendorimage") ||
           (vendor && partition_stored_image(build, vendor));
}

bool recovery_patch_stays_on_system(const struct build *build)
{
    /* An earlier otaforge moved the pair to vendor, unless it could not make the system image. */
    bool may_stay = build_gets_corrected_bytes(build) ||
                    build_partition(build, "system")->verification != VERIFIED_BY_NOTHING;
    return may_stay && release_has(&build->release, FEATURE_RECOVERY_PATCH_ON_VENDOR) &&
           has_file(build, "SYSTEM/bin", RECOVERY_SCRIPT_NAME) &&
           (has_file(build, "SYSTEM", PATCH_NAME) || has_file(build, "SYSTEM", WHOLE_IMAGE_NAME)) &&
           !has_file(build, "VENDOR/bin", RECOVERY_SCRIPT_NAME) &&
           !has_file(build, "SYSTEM/vendor/bin", RECOVERY_SCRIPT_NAME);
}

const char *recovery_patch_folder(const struct build *build)
{
    if (!release_has(&build->release, FEATURE_RECOVERY_PATCH_ON_VENDOR) ||
        recovery_patch_stays_on_system(build))
        return "SYSTEM";
    return has_separate_vendor(build) ? "VENDOR" : "SYSTEM/vendor";
}

bool recovery_patch_is_whole_image(const struct build *build)
{
    if (props_is_true(&build->settings, "full_recovery_image"))
        return true;
    /* The misc_info.txt of a product directory may lack the setting. */
    const char *folder = recovery_patch_folder(build);
    return build_gets_corrected_bytes(build) && has_file(build, folder, WHOLE_IMAGE_NAME) &&
           !has_file(build, folder, PATCH_NAME);
}

bool recovery_patch_is_declined(const struct build *build)
{
    bool changes_image = release_has(&build->release, FEATURE_RECOVERY_PATCH_IN_BUILD);
    return props_is_true(&build->settings, "ota_no_separate_recovery") &&
           (!changes_image || build_gets_corrected_bytes(build));
}

static bool is_on_bml(const struct build *build, const char *name)
{
    const struct volume *volume = build_volume_of(build, name);
    return volume && str_equal(volume->fs_type, "bml");
}

const char *recovery_patch_obstacle(const struct build *build)
{
    if (recovery_patch_is_declined(build))
        return "misc_info.txt has ota_no_separate_recovery=true";
    if (is_on_bml(build, "boot") || is_on_bml(build, "recovery"))
        return "applypatch cannot use a partition of the type bml";
    if (str_equal(recovery_patch_folder(build), "VENDOR") && !has_vendor_files(build))
        return "it belongs on the vendor partition, whose files the build does not have";
    return NULL;
}

/* "/system/bin/a" gives "SYSTEM/bin/a". NULL for anything but a plain path on /system. */
static char *path_in_system(const char *device_path)
{
    const char *name = str_after(device_path, "/system/");
    if (!name || !*name || strstr(name, "..") || strstr(name, "//") || str_ends_with(name, "/"))
        return NULL;
    return path_join("SYSTEM", name);
}

/* An earlier otaforge put its script there whatever the arguments, and such a zip keeps its bytes
 * unless that replaced a program. */
static bool was_taken_for_script(const struct build *build, const char *program)
{
    SCOPED_FREE char *path = path_in_system(program);
    if (!path || build_gets_corrected_bytes(build) || str_equal(path_basename(path), "sh"))
        return false;
    const struct node *node = tree_find(&build->tree, path);
    SCOPED_BUFFER text = {0};
    struct err unreadable;
    if (!node)
        return true;
    return node->kind == NODE_FILE && node->content.size <= SCRIPT_SIZE_LIMIT &&
           content_load(&node->content, &text, &unreadable) &&
           span_contains(buffer_span(&text), span_of_text("if ! applypatch"));
}

/* `words` is "service flash_recovery PROGRAM [ARGUMENT]...". NULL if none of them is the script. */
static char *script_of_service(const struct build *build, const struct strings *words)
{
    const char *program = words->items[2];
    if (words->count == 3 || was_taken_for_script(build, program))
        return path_in_system(program);
    for (size_t i = 2; i < words->count; i++) {
        if (str_equal(path_basename(words->items[i]), RECOVERY_SCRIPT_NAME))
            return path_in_system(words->items[i]);
    }
    return NULL;
}

/* Leaves `script` alone unless the file names the service. */
static bool find_service(const struct build *build, const char *rc_path, char **script,
                         struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!build_read_text(build, rc_path, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (char *line; !*script && (line = lines_next(&lines));) {
        line_cut_comment(line);
        SCOPED_STRINGS words = str_split(line, " \t");
        if (words.count >= 3 && str_equal(words.items[0], "service") &&
            str_equal(words.items[1], "flash_recovery"))
            *script = script_of_service(build, &words);
    }
    return true;
}

static bool find_script_in_init(const struct build *build, char **script, struct err *err)
{
    struct subtree root = tree_under(&build->tree, "ROOT");
    if (!root.top)
        root = tree_under(&build->tree, "BOOT/RAMDISK");
    for (size_t i = 0; i < root.count && !*script; i++) {
        const char *name = subtree_path(&root, root.nodes[i]);
        if (root.nodes[i]->kind == NODE_FILE && str_starts_with(name, "init") &&
            str_ends_with(name, ".rc") && !find_service(build, root.nodes[i]->path, script, err))
            return false;
    }
    return true;
}

/* For a build whose init does not say where the script lies. */
static bool is_usually_in_bin(const struct build *build)
{
    if (!release_has(&build->release, FEATURE_RECOVERY_SCRIPT_FOLLOWS_INIT))
        return release_has(&build->release, FEATURE_RECOVERY_PATCH_IN_BUILD);
    /* With only a finished boot.img, go by the script that is there, or by Android's own init. */
    bool lacks_init =
        !tree_find(&build->tree, "ROOT") && tree_under(&build->tree, "BOOT/RAMDISK").count == 0;
    return lacks_init && build_gets_corrected_bytes(build) &&
           !has_file(build, "SYSTEM/etc", RECOVERY_SCRIPT_NAME);
}

bool recovery_paths_of(const struct build *build, struct recovery_paths *paths, struct err *err)
{
    const char *folder = recovery_patch_folder(build);
    paths->payload =
        path_join(folder, recovery_patch_is_whole_image(build) ? WHOLE_IMAGE_NAME : PATCH_NAME);
    bool follows_init = release_has(&build->release, FEATURE_RECOVERY_SCRIPT_FOLLOWS_INIT);
    if (follows_init && !find_script_in_init(build, &paths->script, err))
        return false;
    if (!paths->script)
        paths->script = str_format("%s/%s/" RECOVERY_SCRIPT_NAME, folder,
                                   is_usually_in_bin(build) ? "bin" : "etc");
    return true;
}
