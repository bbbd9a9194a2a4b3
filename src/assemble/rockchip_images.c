/* The folder that Rockchip's flash tools take. */
#include "assemble/fs_images.h"
#include "assemble/image_saving.h"
#include "assemble/ramdisks.h"
#include "base/files.h"
#include "image/boot/rockchip.h"
#include "model/board.h"
#include "model/board_scripts.h"
#include "model/partitions/partition_sizes.h"

/* Room for an incremental's temporary files in an image that is sized to fit. */
#define SYSTEM_FREE_BYTES (5 * MIB)
#define NAND_SPARE_SIZE 16

static const struct {
    const char *file_name;
    uint32_t page_size;
} NAND_FORMS[] = {{"2k/system.img", 2032}, {"4k/system.img", 4080}};

/* Rockchip's script copies these from rkst/Image. */
static const char *const USUAL_MISC_IMAGES[] = {"misc.img", "pcba_small_misc.img",
                                                "pcba_whole_misc.img"};

static bool write_as_krnl(struct saving *saving, const struct image_output *output,
                          struct span payload, struct err *err)
{
    SCOPED_BUFFER image = {0};
    if (payload.size == 0 || rockchip_has_tag(payload, ROCKCHIP_KERNEL_TAG))
        buffer_add(&image, payload);
    else
        rockchip_wrap(payload, ROCKCHIP_KERNEL_TAG, &image);
    return saving_write(saving, output->file_name, output->what, buffer_span(&image), err);
}

static bool save_boot(struct saving *saving, const struct image_output *output, struct err *err)
{
    if (!saving->request->keeps_kernel_apart)
        return save_boot_image(saving, output, err);
    SCOPED_BUFFER ramdisk = {0};
    return build_check_has_kernel(saving->build, err) &&
           build_ramdisk(saving->build, "boot", &ramdisk, err) &&
           write_as_krnl(saving, output, buffer_span(&ramdisk), err);
}

static bool save_kernel(struct saving *saving, const struct image_output *output, struct err *err)
{
    SCOPED_BUFFER kernel = {0};
    if (!build_check_has_kernel(saving->build, err))
        return false;
    return !tree_find_file(&saving->build->tree, "BOOT/kernel") ||
           (build_read_file(saving->build, "BOOT/kernel", &kernel, err) &&
            write_as_krnl(saving, output, buffer_span(&kernel), err));
}

static void warn_of_missing_misc_images(const struct saving *saving)
{
    SCOPED_STRINGS missing = {0};
    for (size_t i = 0; i < ARRAY_COUNT(USUAL_MISC_IMAGES); i++) {
        SCOPED_FREE char *path = path_join(BOARD_COPIED_FOLDER, USUAL_MISC_IMAGES[i]);
        if (!tree_find_file(&saving->build->tree, path))
            strings_add(&missing, USUAL_MISC_IMAGES[i]);
    }
    SCOPED_FREE char *list = strings_join(&missing, ", ");
    if (missing.count > 0)
        report_warning(saving->runtime,
                       "%s: not found, and so left out: %s; name their folder with --misc_images "
                       "DIR (rkst/Image in Rockchip's tree)",
                       saving->build->origin, list);
}

/* misc.img and its variants, such as misc_factory_test.img, all go to one partition. */
static bool save_copies(struct saving *saving, const struct image_output *output, struct err *err)
{
    struct subtree files = tree_under(&saving->build->tree, BOARD_COPIED_FOLDER);
    if (str_equal(output->what, "misc"))
        warn_of_missing_misc_images(saving);
    for (size_t i = 0; i < files.count; i++) {
        const char *name = subtree_path(&files, files.nodes[i]);
        const char *partition = str_equal(name, "resource.img") ? "resource" : "misc";
        if (str_equal(partition, output->what) &&
            !saving_copy(saving, name, partition, &files.nodes[i]->content, err))
            return false;
    }
    return true;
}

static bool save_parameter(struct saving *saving, const struct image_output *output,
                           struct err *err)
{
    const struct node *file = tree_find_file(&saving->build->tree, BOARD_PARAMETER_PATH);
    return !file || saving_copy(saving, output->file_name, NULL, &file->content, err);
}

static const struct partition *system_of(const struct saving *saving)
{
    return build_partition(saving->build, "system");
}

static bool save_system_as(struct saving *saving, const char *file_name,
                           const struct fs_options *options, struct err *err)
{
    report_step(saving->runtime, "Building %s", file_name);
    SCOPED_FS_IMAGE image = {0};
    return build_fs_image(saving->build, system_of(saving), options, &image, saving->runtime,
                          err) &&
           build_check_fits(saving->build, "system", file_name, image.raw.size, err) &&
           saving_write_fs(saving, file_name, &image, err);
}

static bool save_fitted_system(struct saving *saving, const struct fs_options *whole,
                               struct err *err)
{
    struct fs_options fitted = *whole;
    fitted.size = 0;
    fitted.ext.free_bytes = MAX(whole->ext.free_bytes, SYSTEM_FREE_BYTES);
    report_step(saving->runtime, "Building system.img");
    SCOPED_FS_IMAGE image = {0};
    if (!build_fs_image(saving->build, system_of(saving), &fitted, &image, saving->runtime, err))
        return false;
    /* Without the free room it may still fit; if not, that build names the largest files. */
    if (whole->size > 0 && image.raw.size > whole->size)
        return save_system_as(saving, "system.img", whole, err);
    return saving_write_fs(saving, "system.img", &image, err);
}

static bool save_system(struct saving *saving, const struct image_output *output, struct err *err)
{
    const struct build *build = saving->build;
    if (tree_find_file(&build->tree, "IMAGES/system.img"))
        return save_partition(saving, output, err);
    SCOPED_FREE char *type = NULL;
    if (!build_mounted_system_type(build, &type, err))
        return false;
    struct fs_options options;
    if (!build_fs_options_as(build, system_of(saving), type, &options, err))
        return false;
    options.packing = FS_RAW;
    if (options.type == FS_SQUASHFS || options.type == FS_CRAMFS)
        return save_system_as(saving, output->file_name, &options, err);
    if (options.type != FS_YAFFS2)
        return save_fitted_system(saving, &options, err);

    options.yaffs2.spare_size = NAND_SPARE_SIZE;
    for (size_t i = 0; i < ARRAY_COUNT(NAND_FORMS); i++) {
        options.yaffs2.page_size = NAND_FORMS[i].page_size;
        if (!save_system_as(saving, NAND_FORMS[i].file_name, &options, err))
            return false;
    }
    return true;
}

const struct image_output ROCKCHIP_OUTPUTS[] = {
    {"boot.img", save_boot, "boot"},
    {"system.img", save_system, "system"},
    {"kernel.img", save_kernel, "kernel"},
    {"misc.img", save_copies, "misc"},
    {"resource.img", save_copies, "resource"},
    {"parameter", save_parameter, NULL},
    {0},
};
