/* A ROM's boot and recovery. The images stay as they are; their parts are only for looking into. */
#include "base/files.h"
#include "diff/patch.h"
#include "image/boot/boot_flags.h"
#include "import/rom.h"
#include "model/boot/boot_files.h"

#define BOOT_PATH "BOOTABLE_IMAGES/boot.img"
#define RECOVERY_PATH "BOOTABLE_IMAGES/recovery.img"
#define BONUS_NAME "recovery-resource.dat"

/* Where releases keep what rebuilds recovery, and the names that it has there. */
static const char *const HOMES[] = {"SYSTEM", "VENDOR", "SYSTEM/vendor"};
static const char *const SCRIPTS[] = {"bin/install-recovery.sh", "etc/install-recovery.sh"};

/* Appends the file, if there is one. */
static bool append_file(const struct rom *rom, const char *folder, const char *name,
                        struct buffer *bytes, struct err *err)
{
    SCOPED_FREE char *path = path_join(folder, name);
    const struct node *node = tree_find_file(&rom->files, path);
    if (!node)
        return true;
    if (node->content.size > RAMDISK_SIZE_LIMIT)
        return err_set(err, "%s: %s: over the limit of 512 MiB for such a file", rom->build->origin,
                       path);
    SCOPED_BUFFER more = {0};
    if (!content_load(&node->content, &more, err))
        return false;
    buffer_add(bytes, buffer_span(&more));
    return true;
}

struct recovery_makings {
    struct buffer boot;
    struct buffer script;
    struct buffer patch;
    struct buffer bonus;
    struct buffer whole_image;
};

static void recovery_makings_free(struct recovery_makings *makings)
{
    buffer_free(&makings->boot);
    buffer_free(&makings->script);
    buffer_free(&makings->patch);
    buffer_free(&makings->bonus);
    buffer_free(&makings->whole_image);
}

static bool script_mentions(const struct recovery_makings *makings, const char *text)
{
    return span_contains(buffer_span(&makings->script), span_of_text(text));
}

static bool find_makings(const struct rom *rom, const char *home, struct recovery_makings *makings,
                         struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(SCRIPTS); i++) {
        if (!append_file(rom, home, SCRIPTS[i], &makings->script, err))
            return false;
    }
    return append_file(rom, "", BOOT_PATH, &makings->boot, err) &&
           append_file(rom, home, "recovery-from-boot.p", &makings->patch, err) &&
           append_file(rom, home, "etc/recovery.img", &makings->whole_image, err) &&
           (!script_mentions(makings, BONUS_NAME) ||
            append_file(rom, home, "etc/" BONUS_NAME, &makings->bonus, err));
}

/* Does what the device does when it starts. The script's SHA-1 shows that the result is right. */
static bool make_recovery(const struct rom *rom, struct recovery_makings *makings,
                          struct buffer *recovery, struct err *err)
{
    struct patch_options options = {.bonus = buffer_span(&makings->bonus),
                                    .size_limit = RAMDISK_SIZE_LIMIT,
                                    .pool = rom->runtime->pool};
    if (makings->patch.size == 0)
        *recovery = buffer_take(&makings->whole_image);
    else if (!patch_apply(buffer_span(&makings->boot), buffer_span(&makings->patch), &options,
                          recovery, err))
        return err_wrap(err, "its patch does not apply to boot.img");
    return script_mentions(makings, sha1_hex(buffer_span(recovery)).text) ||
           err_set(err, "the result is not the image that install-recovery.sh names");
}

static bool rebuild_recovery(struct rom *rom, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(HOMES) && !tree_find(&rom->files, RECOVERY_PATH); i++) {
        SCOPED(recovery_makings_free) struct recovery_makings makings = {0};
        SCOPED_BUFFER recovery = {0};
        if (!find_makings(rom, HOMES[i], &makings, err))
            return false;
        if (makings.patch.size == 0 && makings.whole_image.size == 0)
            continue;
        if (!make_recovery(rom, &makings, &recovery, err)) {
            report_warning(rom->runtime, "%s: recovery cannot be rebuilt: %s", rom->build->origin,
                           err->text);
            continue;
        }
        if (makings.patch.size == 0)
            props_set(&rom->settings, "full_recovery_image", "true");
        tree_put_file(&rom->files, RECOVERY_PATH, content_of_buffer(&recovery));
    }
    return true;
}

static void release_image(void *finished)
{
    finished_boot_free(finished);
    free(finished);
}

static void add_header_values(struct rom *rom, const struct boot_folder *folder,
                              const struct boot_settings *header)
{
    bool is_boot = folder == &BOOT_FOLDERS[FOLDER_BOOT];
    SCOPED_STRINGS flags = {0};
    boot_files_put_header(&rom->files, folder, &BOOT_DEFAULT_SETTINGS, header);
    boot_add_layout_flags(&flags, &BOOT_DEFAULT_SETTINGS, header);
    boot_add_version_flags(&flags, &BOOT_DEFAULT_SETTINGS, header);
    /* Without flags of its own, recovery would take boot's. */
    if (!is_boot && flags.count == 0 && props_get(&rom->settings, "mkbootimg_args"))
        strings_add(&flags, "--header_version 0");
    SCOPED_FREE char *line = strings_join(&flags, " ");
    if (flags.count > 0)
        props_set(&rom->settings, is_boot ? "mkbootimg_args" : "recovery_mkbootimg_args", line);
}

static bool add_ramdisk(struct rom *rom, const struct boot_folder *folder,
                        struct finished_boot *finished, struct err *err)
{
    struct span ramdisk = finished->image.parts[BOOT_RAMDISK];
    enum compression compression = COMPRESSION_GZIP;
    struct subtree files = {0};
    if (ramdisk.size == 0)
        return true;
    if (!ramdisk_compression(ramdisk, &compression, err) ||
        !finished_boot_read_ramdisk(finished, &files, err))
        return false;
    SCOPED_FREE char *path = path_join(folder->path, "RAMDISK");
    SCOPED_FREE char *key = boot_compression_key(folder);
    tree_put_subtree(&rom->files, path, &files);
    if (compression != COMPRESSION_GZIP)
        props_set(&rom->settings, key, compression_name(compression));
    return true;
}

static bool unpack(struct rom *rom, const struct boot_folder *folder,
                   struct finished_boot *finished, struct err *err)
{
    if (!finished_boot_parse(finished, err) || !add_ramdisk(rom, folder, finished, err))
        return false;
    struct span kernel = finished->image.parts[BOOT_KERNEL];
    SCOPED_FREE char *path = path_join(folder->path, "kernel");
    if (kernel.size > 0)
        tree_put_file(&rom->files, path, content_of_span(kernel));
    boot_files_put_parts(&rom->files, folder, finished);
    add_header_values(rom, folder, &finished->image.settings);
    return true;
}

static bool unpack_if_possible(struct rom *rom, const char *path, enum boot_folder_id id,
                               struct err *err)
{
    struct finished_boot *finished = mem_alloc(1, sizeof *finished);
    build_keep(rom->build, finished, release_image);
    if (!append_file(rom, "", path, &finished->bytes, err))
        return false;
    if (finished->bytes.size > 0 && !unpack(rom, &BOOT_FOLDERS[id], finished, err))
        report_warning(rom->runtime, "%s: %s is used as it is, but cannot be looked into: %s",
                       rom->build->origin, path_basename(path), err->text);
    return true;
}

bool rom_read_boot_images(struct rom *rom, struct err *err)
{
    return rebuild_recovery(rom, err) && unpack_if_possible(rom, BOOT_PATH, FOLDER_BOOT, err) &&
           unpack_if_possible(rom, RECOVERY_PATH, FOLDER_RECOVERY, err);
}
