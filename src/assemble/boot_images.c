#include "assemble/boot_images.h"

#include <inttypes.h>

#include "assemble/ramdisks.h"
#include "base/files.h"
#include "base/text.h"
#include "image/boot_flags.h"
#include "image/filesystem.h"
#include "image/gzip.h"
#include "image/mtk.h"
#include "image/rockchip.h"

#define EXT2_BLOCK_SIZE 1024

struct image_kind {
    const char *name;
    const char *folder;
};

static const struct image_kind KINDS[] = {
    {"boot", "BOOT"},
    {"recovery", "RECOVERY"},
    {"factory", "FACTORY"},
};

static const char *const PREBUILT_FOLDERS[] = {"BOOTABLE_IMAGES", "IMAGES"};
static const char *const SETTING_FILES[] = {"cmdline", "base", "pagesize", "board"};
/* With these, AOSP appends a signature or a hash footer, without which the image does not start. */
static const char *const SEALING_SETTINGS[] = {"avb_enable", "boot_signer", "vboot"};

static const struct {
    const char *file;
    enum boot_part part;
} PART_FILES[] = {
    {"kernel", BOOT_KERNEL},
    {"second", BOOT_SECOND},
    {"recovery_dtbo", BOOT_RECOVERY_DTBO},
    {"recovery_acpio", BOOT_RECOVERY_DTBO},
    {"dtb", BOOT_DTB},
};

void boot_images_free(struct boot_images *images)
{
    buffer_free(&images->boot);
    buffer_free(&images->recovery);
}

static bool read_setting_file(const struct build *build, const char *folder, const char *name,
                              struct boot_settings *settings, struct err *err)
{
    SCOPED_FREE char *path = path_join(folder, name);
    if (!tree_find_file(&build->tree, path))
        return true;
    SCOPED_BUFFER text = {0};
    if (!build_read_text(build, path, &text, err))
        return false;
    SCOPED_STRINGS kept = {0};
    struct lines lines = lines_of(&text);
    for (const char *line; (line = lines_next_raw(&lines));) {
        char first = line[strspn(line, " \t")];
        if (first != '\0' && first != '#')
            strings_add(&kept, line);
    }
    SCOPED_FREE char *value = strings_join(&kept, "\n");
    /* Blanks at the ends of a command line are part of the image. */
    const char *meant = str_equal(name, "cmdline") ? value : str_trim(value);
    return !*meant || boot_settings_set(settings, name, meant, err) ||
           err_wrap(err, "%s: %s", build->origin, path);
}

static bool apply_flags_of(const struct build *build, const char *key,
                           struct boot_settings *settings, struct err *err)
{
    const char *flags = props_get(&build->settings, key);
    return !flags || boot_settings_apply(settings, flags, err) ||
           err_wrap(err, "%s: %s", build->origin, key);
}

static bool read_settings(const struct build *build, const struct image_kind *kind,
                          struct boot_settings *settings, struct err *err)
{
    *settings = BOOT_DEFAULT_SETTINGS;
    for (size_t i = 0; i < ARRAY_COUNT(SETTING_FILES); i++) {
        if (!read_setting_file(build, kind->folder, SETTING_FILES[i], settings, err))
            return false;
    }
    SCOPED_FREE char *own_key = str_format("%s_mkbootimg_args", kind->name);
    const char *key = props_get(&build->settings, own_key) ? own_key : "mkbootimg_args";
    return apply_flags_of(build, key, settings, err) &&
           apply_flags_of(build, "mkbootimg_version_args", settings, err);
}

/* With the root file system in system.img, the kernel mounts that and needs no ramdisk. */
static bool needs_ramdisk(const struct build *build, const struct image_kind *kind)
{
    return !str_equal(kind->name, "boot") ||
           !props_is_true(&build->settings, "system_root_image") ||
           props_is_true(&build->settings, "recovery_as_boot");
}

static bool read_parts(const struct build *build, const struct image_kind *kind, int gzip_level,
                       struct boot_parts *parts, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(PART_FILES); i++) {
        SCOPED_FREE char *path = path_join(kind->folder, PART_FILES[i].file);
        if (tree_find_file(&build->tree, path) &&
            !build_read_file(build, path, &parts->bytes[PART_FILES[i].part], err))
            return false;
    }
    return !needs_ramdisk(build, kind) ||
           build_ramdisk_at_level(build, kind->name, gzip_level, &parts->bytes[BOOT_RAMDISK], err);
}

static bool check_can_assemble(const struct build *build, const struct image_kind *kind,
                               const struct board *board, struct span kernel, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(SEALING_SETTINGS); i++) {
        if (props_is_true(&build->settings, SEALING_SETTINGS[i]))
            return err_set(err,
                           "%s: %s is set, and otaforge makes no verity or AVB data; put the "
                           "finished %s.img in IMAGES/",
                           build->origin, SEALING_SETTINGS[i], kind->name);
    }
    if (mtk_has_magic(kernel) && !board->wraps_boot_parts &&
        !props_get(&build->settings, BOARD_SETTING))
        return err_set(err,
                       "%s: the kernel has MediaTek's header; set " BOARD_SETTING "=mediatek to "
                       "give the ramdisks one too, or " BOARD_SETTING "=mediatek-unwrapped not to",
                       build->origin);
    return true;
}

static bool fit_kernel_to_board(const struct build *build, const struct board *board,
                                struct buffer *kernel, struct err *err)
{
    if (board->wraps_boot_parts)
        mtk_wrap_once(kernel, "KERNEL");
    if (!board->kernel_may_be_krnl || !rockchip_has_tag(buffer_span(kernel), ROCKCHIP_KERNEL_TAG))
        return true;
    SCOPED_BUFFER wrapped = buffer_take(kernel);
    struct span payload;
    if (!rockchip_unwrap(buffer_span(&wrapped), ROCKCHIP_KERNEL_TAG, &payload, err))
        return err_wrap(err, "%s: the kernel", build->origin);
    buffer_add(kernel, payload);
    return true;
}

bool build_fit_kernels_to_board(struct build *build, const struct board *board, struct err *err)
{
    bool may_change = board->wraps_boot_parts || board->kernel_may_be_krnl;
    for (size_t i = 0; may_change && i < ARRAY_COUNT(KINDS); i++) {
        SCOPED_FREE char *path = path_join(KINDS[i].folder, "kernel");
        SCOPED_BUFFER kernel = {0};
        if (!tree_find_file(&build->tree, path))
            continue;
        if (!build_read_file(build, path, &kernel, err) ||
            !fit_kernel_to_board(build, board, &kernel, err))
            return false;
        build_put_file(build, path, content_of_buffer(&kernel));
    }
    return true;
}

/* For a boot loader that reads files, such as GRUB. */
static bool write_as_ext2(const struct boot_image *image, struct buffer *out, struct err *err)
{
    SCOPED_TREE files = {0};
    tree_put_file(&files, "cmdline", content_of_text(image->settings.cmdline));
    for (size_t i = 0; i < BOOT_PART_COUNT; i++) {
        if (image->parts[i].size > 0)
            tree_put_file(&files, boot_part_name(i), content_of_span(image->parts[i]));
    }
    const struct subtree all = tree_under(&files, "");
    const struct fs_options options = {.type = FS_EXT2, .ext.block_size = EXT2_BLOCK_SIZE};
    SCOPED_FS_IMAGE file_system = {0};
    if (!fs_image_build(&file_system, &all, &options, &(struct runtime){0}, err))
        return false;
    const struct content content = virtual_file_content(&file_system.raw);
    return content_load(&content, out, err);
}

static bool write_image(const struct build *build, const struct image_kind *kind,
                        const struct board *board, struct boot_image *image, struct buffer *out,
                        struct err *err)
{
    if (str_equal(kind->name, "boot") && props_is_true(&build->settings, "bootimage_use_ext2"))
        return write_as_ext2(image, out, err);
    const struct release *release = &build->release;
    const struct boot_dialect dialect = {
        .ends_first_cmdline_field = !release_has(release, FEATURE_BOOT_FULL_CMDLINE_FIELD),
        .omits_unused_addresses = release_has(release, FEATURE_BOOT_OMITS_UNUSED_ADDRESSES),
        .id_covers_header = board->boot_id_covers_header,
    };
    return boot_image_write(image, dialect, out, err);
}

static bool assemble(const struct build *build, const struct image_kind *kind, int gzip_level,
                     struct buffer *out, struct err *err)
{
    SCOPED_FREE char *kernel_path = path_join(kind->folder, "kernel");
    if (!tree_find_file(&build->tree, kernel_path))
        return true;
    const struct board *board = NULL;
    struct boot_image image = {0};
    SCOPED(boot_parts_free) struct boot_parts parts = {0};
    if (!board_of(build, &board, err) || !read_settings(build, kind, &image.settings, err) ||
        !read_parts(build, kind, gzip_level, &parts, err))
        return false;
    if (needs_ramdisk(build, kind) && parts.bytes[BOOT_RAMDISK].size == 0)
        return true;
    if (parts.bytes[BOOT_KERNEL].size == 0)
        return err_set(err, "%s: %s is empty", build->origin, kernel_path);
    if (!check_can_assemble(build, kind, board, buffer_span(&parts.bytes[BOOT_KERNEL]), err) ||
        !fit_kernel_to_board(build, board, &parts.bytes[BOOT_KERNEL], err))
        return false;

    for (size_t i = 0; i < BOOT_PART_COUNT; i++)
        image.parts[i] = buffer_span(&parts.bytes[i]);
    return write_image(build, kind, board, &image, out, err) ||
           err_wrap(err, "%s: %s.img", build->origin, kind->name);
}

static bool find_or_assemble(const struct build *build, const char *name, int gzip_level,
                             struct buffer *image, struct err *err)
{
    buffer_resize(image, 0);
    for (size_t i = 0; i < ARRAY_COUNT(PREBUILT_FOLDERS); i++) {
        SCOPED_FREE char *path = str_format("%s/%s.img", PREBUILT_FOLDERS[i], name);
        const struct node *prebuilt = tree_find_file(&build->tree, path);
        if (prebuilt && prebuilt->content.size == 0)
            return err_set(err, "%s: %s is empty; build or copy it again", build->origin, path);
        if (prebuilt)
            return build_read_file(build, path, image, err);
    }
    for (size_t i = 0; i < ARRAY_COUNT(KINDS); i++) {
        if (str_equal(KINDS[i].name, name))
            return assemble(build, &KINDS[i], gzip_level, image, err);
    }
    return err_set(err, "%s: there is no %s.img", build->origin, name);
}

static bool make_fitting_image(const struct build *build, const char *name, int gzip_level,
                               struct buffer *image, struct err *err)
{
    SCOPED_FREE char *size_key = str_format("%s_size", name);
    uint64_t limit = 0;
    if (!build_get_size(build, size_key, &limit, err) ||
        !find_or_assemble(build, name, gzip_level, image, err))
        return false;
    if (limit > 0 && image->size > limit)
        return err_set(
            err, "%s: %s.img is too large: it has %zu bytes, and its partition %" PRIu64 " (%s)",
            build->origin, name, image->size, limit, size_key);
    return true;
}

bool build_boot_image(const struct build *build, const char *name, struct buffer *image,
                      struct err *err)
{
    return make_fitting_image(build, name, GZIP_STANDARD_LEVEL, image, err);
}

bool build_check_boot_image(const struct build *build, const char *name, struct err *err)
{
    /* Deflating is the slow part, and most images would fit even without it. */
    SCOPED_BUFFER image = {0};
    return make_fitting_image(build, name, GZIP_STORED_LEVEL, &image, err) ||
           build_boot_image(build, name, &image, err);
}

void boot_image_warn_if_nearly_full(const struct build *build, const char *name, size_t size,
                                    const struct runtime *runtime)
{
    SCOPED_FREE char *size_key = str_format("%s_size", name);
    uint64_t limit = 0;
    struct err reported_before;
    /* An image with an AVB footer always has the size of its partition. */
    if (build_get_size(build, size_key, &limit, &reported_before) && size < limit &&
        fs_is_nearly_full(size, limit))
        report_warning(runtime, "%s.img is nearly full: it takes %zu of %" PRIu64 " bytes", name,
                       size, limit);
}

struct pair_job {
    const struct build *build;
    struct boot_images *images;
};

static bool build_one_of_pair(void *context, size_t index, struct err *err)
{
    const struct pair_job *job = context;
    return index == 0 ? build_boot_image(job->build, "boot", &job->images->boot, err)
                      : build_boot_image(job->build, "recovery", &job->images->recovery, err);
}

bool build_boot_images(const struct build *build, struct boot_images *images,
                       const struct runtime *runtime, struct err *err)
{
    struct pair_job job = {build, images};
    return pool_for_each(runtime->pool, 2, build_one_of_pair, &job, err);
}
