#include "input/finished_image.h"

#include <sys/stat.h>

#include "base/files.h"
#include "base/name_list.h"
#include "image/avb_footer.h"
#include "image/fs/ext_read.h"
#include "image/fs/fs_magic.h"
#include "image/sparse.h"
#include "model/partitions/fs_settings.h"
#include "model/partitions/standard_partitions.h"
#include "tree/tree_compare.h"

#define NAMES_SHOWN 10

static bool find_type(struct finished_image *image, const struct content *raw, struct err *err)
{
    const char *type = NULL;
    if (!fs_read_type(raw, &type, err))
        return false;
    if (str_equal(type, "erofs"))
        image->type = "EROFS";
    else if (str_equal(type, "f2fs"))
        image->type = "f2fs";
    else if (ext_has_magic(raw))
        image->type = "ext";
    return true;
}

bool finished_image_open(struct finished_image *image, const struct build *build,
                         const struct partition *partition, const struct content *stored,
                         struct err *err)
{
    image->build = build;
    image->partition = partition;
    if (!sparse_open(&image->raw, stored, NULL, err))
        return false;
    struct content raw = virtual_file_content(&image->raw);
    struct avb_footer footer = {0};
    if (!find_type(image, &raw, err) || !avb_footer_read(&raw, &footer, err))
        return false;
    bool is_ext = str_equal(image->type, "ext");
    image->has_more_data = footer.is_present || (is_ext && raw.size > ext_declared_size(&raw));
    struct err unreadable;
    if (is_ext && !ext_read_tree(&raw, &image->files, "top", &(struct runtime){0}, &unreadable))
        tree_free(&image->files);
    return true;
}

void finished_image_close(struct finished_image *image)
{
    tree_free(&image->files);
    virtual_file_free(&image->raw);
}

static bool settings_say_prebuilt(const struct build *build, const struct partition *partition)
{
    /* From Android 11 on, the settings name each image that the build makes. */
    SCOPED_FREE char *key = str_format("building_%s_image", partition->name);
    return props_is_true(&build->settings, "building_system_image") &&
           is_standard_file_system(partition->name) && !props_is_true(&build->settings, key);
}

static bool folder_has(const struct finished_image *image, const char *path)
{
    SCOPED_FREE char *in_folder = path_join(image->partition->area->folder, path);
    return tree_find(&image->build->tree, in_folder) != NULL;
}

bool finished_image_is_prebuilt(const struct finished_image *image)
{
    const struct partition *partition = image->partition;
    if (str_equal(partition->name, "system"))
        return false;
    if (partition_files(image->build, partition).count == 0 ||
        settings_say_prebuilt(image->build, partition))
        return true;
    struct subtree held = tree_under(&image->files, "top");
    size_t file_count = 0;
    size_t in_folder = 0;
    for (size_t i = 0; i < held.count; i++) {
        const char *path = subtree_path(&held, held.nodes[i]);
        if (held.nodes[i]->kind == NODE_DIRECTORY)
            continue;
        bool is_there = folder_has(image, path);
        if (!is_there && (str_equal(path, "build.prop") || str_equal(path, "etc/build.prop")))
            return true;
        file_count++;
        in_folder += is_there;
    }
    return 2 * in_folder < file_count;
}

bool finished_image_has_other_form(const struct finished_image *image)
{
    const struct partition *partition = image->partition;
    struct fs_options options = {0};
    struct err cannot_be_made;
    if (image->has_more_data || partition->verification != VERIFIED_BY_NOTHING ||
        (image->type && !str_equal(image->type, "ext")))
        return true;
    if (!build_fs_options(image->build, partition, &options, &cannot_be_made))
        return !str_equal(partition->name, "system");
    bool makes_ext = options.type == FS_EXT4 || options.type == FS_EXT3 || options.type == FS_EXT2;
    /* Any other system.img is left from an earlier run: that partition is never prebuilt. */
    return makes_ext && !image->type && image->raw.size > 0 &&
           !str_equal(partition->name, "system");
}

void finished_image_warn_of_strays(const struct finished_image *image,
                                   const struct runtime *runtime)
{
    const char *name = image->partition->name;
    struct subtree files = partition_files(image->build, image->partition);
    SCOPED_STRINGS strays = {0};
    for (size_t i = 0; i < files.count; i++) {
        if (files.nodes[i]->kind != NODE_DIRECTORY)
            strings_add(&strays, subtree_path(&files, files.nodes[i]));
    }
    SCOPED_FREE char *list = name_list_format(&strays, NAMES_SHOWN);
    if (strays.count > 0)
        report_warning(runtime,
                       "%s: %s.img is prebuilt and is used as it is, so what %s/ holds is left out "
                       "(%s); to make the image from that folder, remove %s.img",
                       image->build->origin, name, name, list, name);
}

/* Adds each path as the product directory has it. */
static bool compare_folder(const struct finished_image *image, const char *in_image,
                           const char *folder, const char *host_folder, struct strings *paths,
                           struct err *err)
{
    struct subtree held = tree_under(&image->files, in_image);
    struct subtree files = tree_under(&image->build->tree, folder);
    SCOPED_STRINGS found = {0};
    if (!tree_differences(&held, &files, &found, err))
        return false;
    for (size_t i = 0; i < found.count; i++)
        strings_add_owned(paths, path_join(host_folder, found.items[i]));
    return true;
}

static bool find_differences(struct finished_image *image, struct strings *paths, struct err *err)
{
    const struct area *area = image->partition->area;
    if (!str_equal(area->name, "system") || !tree_find(&image->files, "top/system/build.prop"))
        return compare_folder(image, "top", area->folder, area->name, paths, err);
    if (!compare_folder(image, "top/system", "SYSTEM", "system", paths, err))
        return false;
    tree_remove(&image->files, "top/system");
    const char *root = tree_find(&image->build->tree, "ROOT") ? "ROOT" : "BOOT/RAMDISK";
    return compare_folder(image, "top", root, "root", paths, err);
}

static bool is_newer(const struct stat *file, const struct stat *image)
{
    if (file->st_mtim.tv_sec != image->st_mtim.tv_sec)
        return file->st_mtim.tv_sec > image->st_mtim.tv_sec;
    return file->st_mtim.tv_nsec > image->st_mtim.tv_nsec;
}

/* A directory's time shows that it has lost or gained a name. */
static struct strings paths_newer_than(const struct finished_image *image, const char *host_path)
{
    struct subtree files = partition_files(image->build, image->partition);
    struct strings paths = {0};
    struct stat of_image;
    if (stat(host_path, &of_image) != 0)
        return paths;
    for (size_t i = 0; i <= files.count; i++) {
        const struct node *node = i < files.count ? files.nodes[i] : files.top;
        SCOPED_FREE char *path = device_path_of(node->path);
        SCOPED_FREE char *host_file = path_join(image->build->origin, path + 1);
        struct stat of_file;
        if (lstat(host_file, &of_file) == 0 && is_newer(&of_file, &of_image))
            strings_add(&paths, path + 1);
    }
    return paths;
}

static void warn_of_unread_image(const struct finished_image *image, const char *host_path,
                                 const struct runtime *runtime)
{
    const char *name = image->partition->name;
    SCOPED_STRINGS newer = paths_newer_than(image, host_path);
    SCOPED_FREE char *list = name_list_format(&newer, NAMES_SHOWN);
    report_warning(runtime,
                   "%s: %s.img is used as it is, and not compared with %s/, since otaforge cannot "
                   "read this %s image; %s%s",
                   image->build->origin, name, name, image->type ? image->type : "kind of",
                   newer.count > 0 ? "these are newer than the image: " : "no file there is newer",
                   list);
}

bool finished_image_warn_if_stale(struct finished_image *image, const char *host_path,
                                  const struct runtime *runtime, struct err *err)
{
    if (!tree_find(&image->files, "top")) {
        warn_of_unread_image(image, host_path, runtime);
        return true;
    }
    SCOPED_STRINGS paths = {0};
    if (!find_differences(image, &paths, err))
        return err_wrap(err, "%s", host_path);
    SCOPED_FREE char *list = name_list_format(&paths, NAMES_SHOWN);
    image->is_stale = paths.count > 0;
    if (image->is_stale)
        report_warning(runtime,
                       "%s: %s.img is used as it is, since otaforge cannot make its form, but it "
                       "is stale: it differs in %s; build it again",
                       image->build->origin, image->partition->name, list);
    return true;
}
