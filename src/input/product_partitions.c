/* The folders and the finished images of a product directory's partitions. */
#include "base/files.h"
#include "input/finished_image.h"
#include "input/product.h"

static bool add_folder(struct product *product, const char *entry, struct err *err)
{
    const char *name = str_equal(entry, "data") ? "userdata" : entry;
    SCOPED_FREE char *folder = partition_folder_name(name);
    return str_equal(entry, "system") || str_equal(entry, "userdata") ||
           !build_claims_folder(product->build, name) ||
           product_add_tree(product, entry, folder, err);
}

static bool is_added_by_flag(const struct product *product, const char *path)
{
    const struct strings *extras = &product->options->extras;
    SCOPED_FREE char *start = str_format("%s=", path);
    for (size_t i = 0; i < extras->count; i++) {
        if (str_starts_with(extras->items[i], start))
            return true;
    }
    return false;
}

static bool add_image(struct product *product, const char *entry, struct err *err)
{
    SCOPED_FREE char *name = str_before(entry, ".img");
    if (!name)
        return true;
    SCOPED_FREE char *path = path_join("IMAGES", entry);
    bool is_wanted = build_may_update_partition(product->build, name) && !str_equal(name, "boot") &&
                     !str_equal(name, "recovery");
    if (!is_wanted && !str_equal(name, "super_empty"))
        return true;
    if (tree_find(&product->build->tree, path))
        return true;
    if (!output_record_holds(&product->outputs, entry))
        return product_add_file(product, path, NULL, entry, err);
    SCOPED_FREE char *folder = path_join(product->directory, name);
    if (!directory_exists(folder) && !is_added_by_flag(product, path))
        product_warn_of_leftover(product, entry, "its folder");
    return true;
}

/* The user has put it into a folder IMAGES/, as in a target-files zip. */
static bool is_in_images_folder(const struct product *product, const struct node *image)
{
    return product_has_file(product, image->path);
}

static bool settle_file_system(struct product *product, const struct partition *partition,
                               const struct node *image, struct err *err)
{
    struct build *build = product->build;
    SCOPED_FINISHED_IMAGE finished = {0};
    if (!finished_image_open(&finished, build, partition, &image->content, err))
        return err_wrap(err, "%s/%s.img", product->directory, partition->name);
    if (finished_image_is_prebuilt(&finished)) {
        finished_image_warn_of_strays(&finished, product->runtime);
        tree_remove(&build->tree, partition->area->folder);
    } else if (finished_image_has_other_form(&finished) || is_in_images_folder(product, image)) {
        if (!finished_image_warn_if_stale(&finished, image->content.path, product->runtime, err))
            return false;
        if (finished.is_stale)
            strings_add(&product->stale_images, partition->name);
    } else {
        SCOPED_FREE char *path = str_copy(image->path);
        tree_remove(&build->tree, path);
    }
    return true;
}

static bool settle_image(struct product *product, const struct partition *partition,
                         struct err *err)
{
    const struct node *image = partition_stored_image(product->build, partition);
    if (!image || partition_is_boot_or_recovery(partition))
        return true;
    if (partition->area && !settle_file_system(product, partition, image, err))
        return false;
    image = partition_stored_image(product->build, partition);
    if (image && image->content.size == 0)
        return err_set(err, "%s: is empty; build or copy it again", image->content.path);
    if (image && partition->kind == PARTITION_BOOT)
        product_warn_if_ramdisk_image_is_stale(product, partition, image);
    /* An image with no folder cannot have been made with this build's recovery patch. */
    bool may_depend_on_boot =
        partition->kind == PARTITION_VBMETA || partition_files(product->build, partition).count > 0;
    if (image && may_depend_on_boot)
        product->takes_finished_images = true;
    return true;
}

bool product_add_partitions(struct product *product, struct err *err)
{
    struct build *build = product->build;
    SCOPED_STRINGS entries = {0};
    if (!directory_list(product->directory, &entries, err) ||
        !product_add_tree(product, "IMAGES", "IMAGES", err))
        return false;
    for (size_t i = 0; i < entries.count; i++) {
        if (!add_folder(product, entries.items[i], err) ||
            !add_image(product, entries.items[i], err))
            return false;
    }
    if (!build_list_partitions(build, err))
        return false;
    for (size_t i = 0; i < build->partitions.count; i++) {
        if (!settle_image(product, &build->partitions.items[i], err))
            return false;
    }
    if (tree_under(&build->tree, "IMAGES").count == 0)
        tree_remove(&build->tree, "IMAGES");
    return true;
}
