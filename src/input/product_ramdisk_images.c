/* Compares a product directory's vendor_boot.img and its like with the folders that they hold. */
#include <sys/stat.h>

#include "base/files.h"
#include "base/name_list.h"
#include "image/boot/boot.h"
#include "image/boot/cpio.h"
#include "image/boot/ramdisk.h"
#include "image/boot/vendor_boot.h"
#include "input/product.h"
#include "tree/tree_compare.h"
#include "tree/tree_host.h"

#define NAMES_SHOWN 10

static const struct ramdisk_source {
    const char *partition;
    const char *folder;
} SOURCES[] = {
    {"init_boot", "ramdisk"},
    {"vendor_boot", "vendor_ramdisk"},
    {"vendor_boot", "vendor-ramdisk"}, /* Android 11 */
    {"vendor_kernel_boot", "vendor_kernel_ramdisk"},
};

/* Only a vendor boot image has a `dtb`. */
static bool find_parts(struct span bytes, struct vendor_boot *parts, struct err *err)
{
    if (vendor_boot_has_magic(bytes))
        return vendor_boot_parse(bytes, parts, err);
    struct boot_image image;
    if (!boot_image_parse(bytes, &image, err))
        return false;
    parts->ramdisk = image.parts[BOOT_RAMDISK];
    return true;
}

/* The makefiles may add recovery's files to the ramdisk, and those are not compared. */
static bool compare_ramdisk(const struct product *product, const char *folder, struct span ramdisk,
                            struct strings *differences, struct err *err)
{
    SCOPED_FREE char *host_folder = path_join(product->directory, folder);
    SCOPED_BUFFER archive = {0};
    SCOPED_TREE files = {0};
    if (!ramdisk_unpack(ramdisk, &archive, err) ||
        !cpio_read(buffer_span(&archive), &files, "image", err) ||
        !tree_add_host_directory(&files, "folder", host_folder, err))
        return false;
    const struct subtree in_image = tree_under(&files, "image");
    const struct subtree in_folder = tree_under(&files, "folder");
    SCOPED_STRINGS paths = {0};
    if (!tree_differences(&in_image, &in_folder, &paths, err))
        return false;
    for (size_t i = 0; i < paths.count; i++) {
        SCOPED_FREE char *own = path_join("folder", paths.items[i]);
        SCOPED_FREE char *of_recovery =
            str_format("%s/recovery/root/%s", product->directory, paths.items[i]);
        struct stat status;
        bool is_from_recovery = !tree_find(&files, own) && lstat(of_recovery, &status) == 0;
        if (!is_from_recovery && !cpio_skips(paths.items[i]))
            strings_add_owned(differences, path_join(folder, paths.items[i]));
    }
    return true;
}

static bool compare_dtb(const struct product *product, struct span dtb, struct strings *differences,
                        struct err *err)
{
    SCOPED_FREE char *path = path_join(product->directory, "dtb.img");
    SCOPED_BUFFER bytes = {0};
    if (dtb.size == 0 || !file_exists(path))
        return true;
    if (!file_read(path, FILE_SIZE_LIMIT, &bytes, err))
        return false;
    if (!span_equal(dtb, buffer_span(&bytes)))
        strings_add(differences, "dtb.img");
    return true;
}

/* `folder` is NULL if the directory has none for this image. */
static bool list_differences(const struct product *product, const struct node *image,
                             const char *folder, struct strings *differences, struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    struct vendor_boot parts = {0};
    return content_load(&image->content, &bytes, err) &&
           find_parts(buffer_span(&bytes), &parts, err) &&
           (!folder || compare_ramdisk(product, folder, parts.ramdisk, differences, err)) &&
           compare_dtb(product, parts.dtb, differences, err);
}

static const char *find_folder(const struct product *product, const struct partition *partition)
{
    for (size_t i = 0; i < ARRAY_COUNT(SOURCES); i++) {
        SCOPED_FREE char *path = path_join(product->directory, SOURCES[i].folder);
        if (str_equal(SOURCES[i].partition, partition->name) && directory_exists(path))
            return SOURCES[i].folder;
    }
    return NULL;
}

void product_warn_if_ramdisk_image_is_stale(struct product *product,
                                            const struct partition *partition,
                                            const struct node *image)
{
    const char *folder = find_folder(product, partition);
    SCOPED_STRINGS differences = {0};
    struct err problem;
    bool is_compared = list_differences(product, image, folder, &differences, &problem);
    SCOPED_FREE char *list = name_list_format(&differences, NAMES_SHOWN);
    if (differences.count > 0)
        strings_add(&product->stale_images, partition->name);
    if (differences.count > 0)
        report_warning(product->runtime,
                       "%s is used as it is, but it is stale: it differs in %s; build it again",
                       image->content.path, list);
    else if (!is_compared && folder)
        report_warning(
            product->runtime,
            "%s is used as it is, and cannot be compared with %s/ (%s); make sure that it "
            "is up to date",
            image->content.path, folder, problem.text);
}
