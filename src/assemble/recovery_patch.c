#include "assemble/recovery_patch.h"

#include "base/files.h"
#include "diff/diff.h"
#include "diff/patch.h"
#include "model/attrs/build_attrs.h"
#include "model/format.h"

#define SCRIPT_MODE 0544
/* What may stand unquoted in the script, and in one of applypatch's partition names. */
#define DEVICE_NAME_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-+,@"

static const char *const PAIR_PATHS[] = {
    "SYSTEM/recovery-from-boot.p",
    "SYSTEM/etc/" RECOVERY_SCRIPT_NAME,
    "SYSTEM/bin/" RECOVERY_SCRIPT_NAME,
    "SYSTEM/vendor/recovery-from-boot.p",
    "SYSTEM/vendor/bin/" RECOVERY_SCRIPT_NAME,
    "VENDOR/recovery-from-boot.p",
    "VENDOR/bin/" RECOVERY_SCRIPT_NAME,
};

bool is_recovery_patch_path(const char *path)
{
    return str_is_among(path, PAIR_PATHS, ARRAY_COUNT(PAIR_PATHS));
}

/* The file that applypatch is given beside boot, or NULL. */
static const struct node *bonus_of(const struct build *build)
{
    if (!release_has(&build->release, FEATURE_RECOVERY_BONUS) ||
        props_is_true(&build->settings, "system_root_image"))
        return NULL;
    SCOPED_FREE char *path = path_join(recovery_patch_folder(build), "etc/recovery-resource.dat");
    return tree_find_file(&build->tree, path);
}

/* Only a deflate chunk can use it. */
static const struct node *bonus_to_use(const struct build *build)
{
    bool has_chunks =
        !recovery_patch_is_whole_image(build) && release_has(&build->release, FEATURE_CLASSIC_ZLIB);
    return has_chunks ? bonus_of(build) : NULL;
}

static bool mentions_sha1(const struct buffer *script, struct span image)
{
    return span_contains(buffer_span(script), span_of_text(sha1_hex(image).text));
}

/* From Android 11 on, a device's zlib may deflate to other bytes than ours. */
static bool needs_another_zlib(const struct build *build, const struct buffer *patch)
{
    return !release_has(&build->release, FEATURE_CLASSIC_ZLIB) &&
           patch_has_deflate_chunks(buffer_span(patch));
}

static bool gives_recovery(const struct boot_images *images, const struct buffer *patch,
                           struct span bonus)
{
    struct patch_options options = {.bonus = bonus, .size_limit = images->recovery.size};
    SCOPED_BUFFER made = {0};
    struct err failure;
    return patch_apply(images->boot, buffer_span(patch), &options, &made, &failure) &&
           span_equal(buffer_span(&made), images->recovery);
}

bool recovery_patch_is_current(const struct build *build, const struct boot_images *images,
                               bool *current, struct err *err)
{
    SCOPED_RECOVERY_PATHS paths = {0};
    *current = false;
    if (!recovery_paths_of(build, &paths, err))
        return false;
    if (!tree_find_file(&build->tree, paths.payload) || !tree_find_file(&build->tree, paths.script))
        return true;
    SCOPED_BUFFER script = {0};
    SCOPED_BUFFER payload = {0};
    SCOPED_BUFFER bonus = {0};
    const struct node *bonus_node = bonus_of(build);
    if (!build_read_small_file(build, paths.script, &script, err) ||
        !build_read_file(build, paths.payload, &payload, err) ||
        (bonus_node && !content_load(&bonus_node->content, &bonus, err)))
        return false;
    if (!mentions_sha1(&script, images->recovery))
        return true;
    if (recovery_patch_is_whole_image(build)) {
        *current = span_equal(buffer_span(&payload), images->recovery);
        return true;
    }
    if (!mentions_sha1(&script, images->boot))
        return true;
    if (!span_contains(buffer_span(&script), span_of_text("recovery-resource.dat")))
        buffer_free(&bonus);
    *current = gives_recovery(images, &payload, buffer_span(&bonus)) ||
               (build_gets_corrected_bytes(build) && needs_another_zlib(build, &payload));
    return true;
}

bool recovery_patch_warn_of_own_script(const struct build *build, const struct runtime *runtime,
                                       struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(PAIR_PATHS); i++) {
        SCOPED_BUFFER script = {0};
        if (!str_ends_with(PAIR_PATHS[i], RECOVERY_SCRIPT_NAME) ||
            !tree_find_file(&build->tree, PAIR_PATHS[i]))
            continue;
        if (!build_read_small_file(build, PAIR_PATHS[i], &script, err))
            return false;
        if (!span_contains(buffer_span(&script), span_of_text("applypatch")))
            report_warning(runtime, "%s: %s is replaced by a script that installs recovery",
                           build->origin, PAIR_PATHS[i]);
    }
    return true;
}

void recovery_patch_remove(struct build *build)
{
    if (recovery_patch_stays_on_system(build))
        return;
    for (size_t i = 0; i < ARRAY_COUNT(PAIR_PATHS); i++) {
        if (tree_find_file(&build->tree, PAIR_PATHS[i]))
            build_remove(build, PAIR_PATHS[i]);
    }
}

/* A partition and the image in it, as applypatch names them. */
struct partition_name {
    char *device; /* "EMMC:/dev/block/boot" */
    char *spec;   /* the same, with ":SIZE:SHA1" */
    struct hex_digest sha1;
    size_t size;
};

static void partition_name_free(struct partition_name *name)
{
    free(name->device);
    free(name->spec);
}

static bool name_partition(const struct build *build, const char *mount_point, struct span image,
                           struct partition_name *name, struct err *err)
{
    const struct volume *volume = NULL;
    if (!build_require_volume(build, mount_point, &volume, err))
        return false;
    if (volume->device[strspn(volume->device, DEVICE_NAME_BYTES)] != '\0')
        return err_set(err, "%s: recovery.fstab: applypatch cannot name the device \"%s\" of %s",
                       build->origin, volume->device, mount_point);
    name->sha1 = sha1_hex(image);
    name->size = image.size;
    bool has_slots = volume_has_flag(volume, "slotselect") && build_gets_corrected_bytes(build);
    name->device = str_format("%s:%s%s", volume_medium(volume), volume->device,
                              has_slots ? "$(getprop ro.boot.slot_suffix)" : "");
    name->spec = str_format("%s:%zu:%s", name->device, name->size, name->sha1.text);
    return true;
}

static void add_install_command(const struct build *build, const char *payload,
                                const struct partition_name *boot,
                                const struct partition_name *recovery, struct buffer *script)
{
    const struct node *bonus_node = bonus_to_use(build);
    SCOPED_FREE char *bonus = bonus_node ? device_path_of(bonus_node->path) : NULL;
    bool long_flags = release_has(&build->release, FEATURE_APPLYPATCH_LONG_FLAGS);
    buffer_add_text(script, "applypatch");
    if (bonus)
        buffer_printf(script, " %s %s", long_flags ? "--bonus" : "-b", bonus);
    if (recovery_patch_is_whole_image(build) && long_flags)
        buffer_printf(script, " --flash %s --target %s", payload, recovery->spec);
    else if (recovery_patch_is_whole_image(build))
        buffer_printf(script, " %s %s %s %zu", payload, recovery->device, recovery->sha1.text,
                      recovery->size);
    else if (long_flags)
        buffer_printf(script, " --patch %s --source %s --target %s", payload, boot->spec,
                      recovery->spec);
    else
        buffer_printf(script, " %s %s %s %zu %s:%s", boot->spec, recovery->device,
                      recovery->sha1.text, recovery->size, boot->sha1.text, payload);
    buffer_add_byte(script, '\n');
}

static bool make_script(const struct build *build, const struct boot_images *images,
                        const char *payload_path, struct buffer *script, struct err *err)
{
    SCOPED(partition_name_free) struct partition_name boot = {0};
    SCOPED(partition_name_free) struct partition_name recovery = {0};
    if (!name_partition(build, "/boot", images->boot, &boot, err) ||
        !name_partition(build, "/recovery", images->recovery, &recovery, err))
        return false;
    bool on_vendor = !str_equal(recovery_patch_folder(build), "SYSTEM");
    bool long_flags = release_has(&build->release, FEATURE_APPLYPATCH_LONG_FLAGS);
    SCOPED_FREE char *payload = device_path_of(payload_path);
    buffer_printf(script, "#!/%s/bin/sh\n", on_vendor ? "vendor" : "system");
    buffer_printf(script, "if ! applypatch %s %s; then\n", long_flags ? "--check" : "-c",
                  recovery.spec);
    buffer_add_text(script, "  log -t recovery \"Rebuilding the recovery partition\"\n  ");
    add_install_command(build, payload, &boot, &recovery, script);
    buffer_add_text(script, "fi\n");
    return true;
}

bool recovery_patch_make(const struct build *build, const struct boot_images *images,
                         const struct runtime *runtime, struct buffer *payload, struct err *err)
{
    if (recovery_patch_is_whole_image(build)) {
        buffer_add(payload, images->recovery);
        return true;
    }
    SCOPED_BUFFER bonus = {0};
    const struct node *bonus_node = bonus_to_use(build);
    if (bonus_node && !content_load(&bonus_node->content, &bonus, err))
        return false;
    struct diff_options options = {
        .format = DIFF_IMGDIFF_IMAGE,
        .bonus = buffer_span(&bonus),
        .no_deflate_chunks = !release_has(&build->release, FEATURE_CLASSIC_ZLIB),
        .pool = runtime->pool,
    };
    return diff_make(images->boot, images->recovery, &options, payload, err) ||
           err_wrap(err, "%s: making the recovery patch", build->origin);
}

bool recovery_patch_add(struct build *build, const struct boot_images *images,
                        const struct runtime *runtime, struct err *err)
{
    if (images->boot.size == 0 || images->recovery.size == 0)
        return true;
    const char *obstacle = recovery_patch_obstacle(build);
    if (obstacle && !recovery_patch_is_declined(build))
        report_warning(runtime,
                       "%s: there is no recovery patch, since %s; devices keep the recovery that "
                       "they have",
                       build->origin, obstacle);
    if (obstacle)
        return true;
    SCOPED_RECOVERY_PATHS paths = {0};
    SCOPED_BUFFER payload = {0};
    SCOPED_BUFFER script = {0};
    if (!recovery_paths_of(build, &paths, err) ||
        !make_script(build, images, paths.payload, &script, err) ||
        !recovery_patch_make(build, images, runtime, &payload, err))
        return false;
    build->has_made_recovery_patch = true;
    build_put_file(build, paths.payload, content_of_buffer(&payload));
    struct node *node = build_put_file(build, paths.script, content_of_buffer(&script));
    if ((node->attrs.mode & 0100) == 0) {
        node->attrs.mode = SCRIPT_MODE;
        build_update_config(build, build_area_of(build, node->path));
    }
    return true;
}
