/* The images that MediaTek's flash tool takes beyond AOSP's. */
#include "assemble/fs_images.h"
#include "assemble/image_saving.h"

/* It has the file system of /system, unless secro_fs_type names another. */
static bool save_secro(struct saving *saving, const struct image_output *output, struct err *err)
{
    const struct build *build = saving->build;
    const struct partition *secro = build_partition(build, "secro");
    struct subtree files = secro ? partition_files(build, secro) : (struct subtree){0};
    if (!files.top)
        return true;
    struct fs_options system = {0};
    if (!build_fs_options(build, build_partition(build, "system"), &system, err))
        return false;
    struct fs_options options = {.type = system.type,
                                 .packing = system.packing,
                                 .yaffs2 = system.yaffs2,
                                 .mount_point = secro->area->name};
    const char *type = props_get(&build->settings, "secro_fs_type");
    if (type && !fs_type_parse(type, &options.type, err))
        return err_wrap(err, "%s: secro_fs_type", build->origin);
    if (options.type != system.type)
        options.packing = FS_RAW;
    /* It is mounted read-only, and is often too small for a journal. */
    options.ext.no_journal = options.type == FS_EXT4;
    if (!build_get_size(build, "secro_size", &options.size, err))
        return false;

    report_step(saving->runtime, "Building %s", output->file_name);
    SCOPED_FS_IMAGE image = {0};
    if (!fs_image_build(&image, &files, &options, saving->runtime, err))
        return err_wrap(err, "%s: %s", build->origin, output->file_name);
    return saving_write_fs(saving, output->file_name, &image, err);
}

const struct image_output MEDIATEK_OUTPUTS[] = {
    {"secro.img", save_secro, NULL},
    {"factory.img", save_boot_image, "factory"},
    {"factory.bin", save_ramdisk, "factory"},
    {0},
};
