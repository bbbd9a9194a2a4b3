/* The images that MediaTek's flash tool takes beyond AOSP's. */
#include <sys/stat.h>

#include "assemble/fs_images.h"
#include "assemble/image_saving.h"
#include "assemble/ramdisks.h"
#include "base/files.h"
#include "image/boot/mtk.h"

static bool copy_secro_node(struct saving *saving, const char *name, const struct node *node,
                            struct err *err)
{
    SCOPED_FREE char *path = path_join(saving->request->directory, name);
    struct stat status;
    /* Nothing may be written through a symlink, which could lead out of the directory. */
    if (lstat(path, &status) == 0 && S_ISLNK(status.st_mode))
        return err_set(err, "%s: is a symlink, and secro/ is not copied through one; remove it",
                       path);
    if (node->kind == NODE_DIRECTORY)
        return directory_make(path, err);
    return saving_copy_file(saving, name, &node->content, err);
}

/* The files as they are, beside their image. In a product directory, secro/ is an input. */
static bool copy_secro_folder(struct saving *saving, const struct subtree *files, struct err *err)
{
    if (folder_is_product(saving))
        return true;
    if (!copy_secro_node(saving, "secro", files->top, err))
        return false;
    for (size_t i = 0; i < files->count; i++) {
        const struct node *node = files->nodes[i];
        SCOPED_FREE char *name = path_join("secro", subtree_path(files, node));
        if (node->kind == NODE_SYMLINK)
            report_warning(saving->runtime, "%s: the symlink %s is only in secro.img",
                           saving->build->origin, name);
        else if (!copy_secro_node(saving, name, node, err))
            return false;
    }
    return true;
}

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
    return saving_write_fs(saving, output->file_name, &image, err) &&
           copy_secro_folder(saving, &files, err);
}

/* factory.bin is this ramdisk with the header. */
static bool save_unwrapped_ramdisk(struct saving *saving, const struct image_output *output,
                                   struct err *err)
{
    SCOPED_BUFFER ramdisk = {0};
    if (!build_ramdisk(saving->build, output->what, &ramdisk, err))
        return false;
    struct mtk_image parts = {.payload = buffer_span(&ramdisk)};
    if (mtk_has_magic(parts.payload) && !mtk_unwrap(parts.payload, &parts, err))
        return err_wrap(err, "%s: %s", saving->build->origin, output->file_name);
    return saving_write(saving, output->file_name, NULL, parts.payload, err);
}

const struct image_output MEDIATEK_OUTPUTS[] = {
    {"secro.img", save_secro, NULL},
    {"factory.img", save_boot_image, "factory"},
    {"factory.bin", save_ramdisk, "factory"},
    {"ramdisk-factory.img", save_unwrapped_ramdisk, "factory"},
    {0},
};
