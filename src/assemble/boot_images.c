#include "assemble/boot_images.h"

#include <inttypes.h>

#include "assemble/ramdisks.h"
#include "base/files.h"
#include "image/avb_footer.h"
#include "image/boot/mtk.h"
#include "image/boot/rockchip.h"
#include "image/fs/filesystem.h"
#include "model/boot/boot_form.h"
#include "model/partitions/partition_sizes.h"

#define EXT2_BLOCK_SIZE 1024

static bool read_parts(const struct build *build, const struct boot_folder *folder,
                       enum ramdisk_effort effort, struct boot_parts *parts, struct err *err)
{
    for (enum boot_part part = 0; part < BOOT_PART_COUNT; part++) {
        if (!boot_form_read_part(build, folder, part, &parts->bytes[part], err))
            return false;
    }
    if (boot_form_has_kernel(build, folder) && parts->bytes[BOOT_KERNEL].size == 0)
        return err_set(err, "%s: %s/kernel is empty", build->origin, folder->path);
    return !boot_form_has_ramdisk(build, folder) ||
           build_ramdisk_with_effort(build, folder->name, effort, &parts->bytes[BOOT_RAMDISK], err);
}

static bool check_form(const struct build *build, const struct boot_folder *folder, struct err *err)
{
    struct err refusal;
    if (boot_form_check(build, folder, &refusal))
        return true;
    return err_set(err,
                   "%s; to have a finished %s.img used as it is, put it in IMAGES/ of the "
                   "target-files zip or of the product directory",
                   refusal.text, folder->name);
}

static bool check_kernel_suits_board(const struct build *build, const struct board *board,
                                     struct span kernel, struct err *err)
{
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
    for (size_t i = 0; may_change && i < BOOT_FOLDER_COUNT; i++) {
        SCOPED_FREE char *path = path_join(BOOT_FOLDERS[i].path, "kernel");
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

static bool add_trailer(const struct build *build, const struct boot_folder *folder,
                        struct buffer *image, struct err *err)
{
    const struct node *file = boot_folder_file(build, folder, BOOT_TRAILER_FILE);
    SCOPED_BUFFER trailer = {0};
    if (file && !content_load(&file->content, &trailer, err))
        return false;
    buffer_add(image, buffer_span(&trailer));
    return true;
}

static bool write_image(const struct build *build, const struct boot_folder *folder,
                        const struct board *board, struct boot_image *image, struct buffer *out,
                        struct err *err)
{
    if (boot_form_is_ext2(build, folder))
        return write_as_ext2(image, out, err);
    const struct release *release = &build->release;
    const struct boot_dialect dialect = {
        .ends_first_cmdline_field = !release_has(release, FEATURE_BOOT_FULL_CMDLINE_FIELD),
        .omits_unused_addresses = release_has(release, FEATURE_BOOT_OMITS_UNUSED_ADDRESSES),
        .id_covers_header = board->boot_id_covers_header,
    };
    return boot_image_write(image, dialect, out, err) && add_trailer(build, folder, out, err);
}

static bool assemble(const struct build *build, const struct boot_folder *folder,
                     enum ramdisk_effort effort, struct buffer *out, struct err *err)
{
    const struct board *board = NULL;
    struct boot_image image = {.settings = BOOT_DEFAULT_SETTINGS};
    SCOPED(boot_parts_free) struct boot_parts parts = {0};
    struct buffer *kernel = &parts.bytes[BOOT_KERNEL];
    if (!board_of(build, &board, err) || !check_form(build, folder, err) ||
        !boot_form_read_header(build, folder, &image.settings, err) ||
        !read_parts(build, folder, effort, &parts, err) ||
        !check_kernel_suits_board(build, board, buffer_span(kernel), err) ||
        !fit_kernel_to_board(build, board, kernel, err))
        return false;
    if (boot_form_has_ramdisk(build, folder) && parts.bytes[BOOT_RAMDISK].size == 0)
        return err_set(err, "%s: %s/ramdisk is empty", build->origin, folder->path);

    for (size_t i = 0; i < BOOT_PART_COUNT; i++)
        image.parts[i] = buffer_span(&parts.bytes[i]);
    return write_image(build, folder, board, &image, out, err) ||
           err_wrap(err, "%s: %s.img", build->origin, folder->name);
}

static bool take_finished(const struct build *build, const struct node *finished,
                          struct buffer *image, struct err *err)
{
    if (finished->content.size == 0)
        return err_set(err, "%s: %s is empty; build or copy it again", build->origin,
                       finished->path);
    if (!build_read_file(build, finished->path, image, err))
        return false;
    /* Android's tools add the footer to an image of this folder. */
    if (path_is_within(finished->path, "PREBUILT_IMAGES") &&
        props_is_true(&build->settings, "avb_enable") &&
        !avb_footer_of(buffer_span(image)).is_present)
        return err_set(err,
                       "%s: avb_enable is set, and otaforge cannot give %s its AVB footer; put the "
                       "finished image in IMAGES/",
                       build->origin, finished->path);
    return true;
}

static bool find_or_assemble(const struct build *build, const char *name,
                             enum ramdisk_effort effort, struct buffer *image, struct err *err)
{
    const struct node *finished = build_finished_boot_image(build, name);
    const struct boot_folder *folder = boot_folder_named(name);
    buffer_resize(image, 0);
    if (finished)
        return take_finished(build, finished, image, err);
    if (!folder)
        return err_set(err, "%s: there is no %s.img", build->origin, name);
    return !build_can_make_boot_image(build, name) || assemble(build, folder, effort, image, err);
}

static bool make_fitting_image(const struct build *build, const char *name,
                               enum ramdisk_effort effort, struct buffer *image, struct err *err)
{
    SCOPED_FREE char *size_key = str_format("%s_size", name);
    uint64_t limit = 0;
    if (!build_get_size(build, size_key, &limit, err) ||
        !find_or_assemble(build, name, effort, image, err))
        return false;
    if (limit == 0 || image->size <= limit)
        return true;
    /* The setting may have come from a scatter or parameter file, which is then the one to name. */
    SCOPED_FREE char *file_name = str_format("%s.img", name);
    if (!build_check_fits(build, name, file_name, image->size, err))
        return err_wrap(err, "%s", build->origin);
    return err_set(err, "%s: %s is too large: it has %zu bytes, and its partition %" PRIu64 " (%s)",
                   build->origin, file_name, image->size, limit, size_key);
}

bool build_boot_image(const struct build *build, const char *name, struct buffer *image,
                      struct err *err)
{
    return make_fitting_image(build, name, RAMDISK_COMPRESSED, image, err);
}

bool build_check_boot_image(const struct build *build, const char *name, struct err *err)
{
    /* Compressing is the slow part, and most images would fit even without it. */
    SCOPED_BUFFER image = {0};
    return make_fitting_image(build, name, RAMDISK_STORED, &image, err) ||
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
