/* A ROM's boot and recovery. The images stay as they are; their parts are only for looking into. */
#include "image/boot.h"
#include "base/files.h"
#include "diff/patch.h"
#include "image/cpio.h"
#include "image/ramdisk.h"
#include "import/rom.h"
#include "model/boot_files.h"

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

static void release_buffer(void *bytes)
{
    buffer_free(bytes);
    free(bytes);
}

static struct buffer *new_kept_buffer(struct rom *rom)
{
    struct buffer *bytes = mem_alloc(1, sizeof *bytes);
    build_keep(rom->build, bytes, release_buffer);
    return bytes;
}

static bool add_header_values(struct rom *rom, const char *folder, const char *arguments_key,
                              struct span image, struct err *err)
{
    SCOPED_PROPS values = {0};
    if (!boot_image_describe(image, &values, err))
        return false;
    for (size_t i = 0; i < values.count; i++) {
        SCOPED_FREE char *path = path_join(folder, values.items[i].key);
        SCOPED_FREE char *line = str_format("%s\n", values.items[i].value);
        if (str_equal(values.items[i].key, "mkbootimg_args"))
            props_set(&rom->settings, arguments_key, values.items[i].value);
        else
            tree_put_file(&rom->files, path, content_of_text(line));
    }
    return true;
}

static bool unpack(struct rom *rom, const char *folder, const char *arguments_key,
                   struct span bytes, struct err *err)
{
    struct boot_image image;
    if (!boot_image_parse(bytes, &image, err))
        return false;
    SCOPED_FREE char *ramdisk = path_join(folder, "RAMDISK");
    struct buffer *archive = new_kept_buffer(rom);
    if (image.parts[BOOT_RAMDISK].size > 0 &&
        (!ramdisk_unpack(image.parts[BOOT_RAMDISK], archive, err) ||
         !cpio_read(buffer_span(archive), &rom->files, ramdisk, err)))
        return false;
    for (size_t i = 0; i < BOOT_PART_COUNT; i++) {
        SCOPED_FREE char *path = path_join(folder, boot_part_name(i));
        if (i != BOOT_RAMDISK && image.parts[i].size > 0)
            tree_put_file(&rom->files, path, content_of_span(image.parts[i]));
    }
    return add_header_values(rom, folder, arguments_key, bytes, err);
}

static bool unpack_if_possible(struct rom *rom, const char *path, const char *folder,
                               const char *arguments_key, struct err *err)
{
    struct buffer *bytes = new_kept_buffer(rom);
    if (!append_file(rom, "", path, bytes, err))
        return false;
    if (bytes->size == 0 || unpack(rom, folder, arguments_key, buffer_span(bytes), err))
        return true;
    report_warning(rom->runtime, "%s: %s is used as it is, but cannot be looked into: %s",
                   rom->build->origin, path_basename(path), err->text);
    tree_remove(&rom->files, folder);
    return true;
}

bool rom_read_boot_images(struct rom *rom, struct err *err)
{
    return rebuild_recovery(rom, err) &&
           unpack_if_possible(rom, BOOT_PATH, "BOOT", "mkbootimg_args", err) &&
           unpack_if_possible(rom, RECOVERY_PATH, "RECOVERY", "recovery_mkbootimg_args", err);
}
