/* What a product directory's finished images and ramdisks add to its loose files and settings. */
#include "base/files.h"
#include "image/avb_footer.h"
#include "input/product_boot_images.h"
#include "model/boot/boot_files.h"

/* The image whose form a folder follows: its own, else boot's. NULL if that cannot be parsed. */
static const struct product_image *model_for(const struct product *product,
                                             const struct product_image *images, size_t id)
{
    const struct boot_folder *folder = &BOOT_FOLDERS[id];
    const struct product_image *model = images[id].path ? &images[id] : &images[FOLDER_BOOT];
    bool has_folder = tree_find(&product->build->tree, folder->path) != NULL;
    return has_folder && model->is_parsed ? model : NULL;
}

/* False if the build has flags that otaforge does not know, which a later check reports. */
static bool merge_header(const struct product *product, const struct boot_folder *folder,
                         const struct product_image *model, struct boot_settings *header)
{
    struct boot_image image = model->finished.image;
    struct err reported_later;
    /* Without a ramdisk, boot's header may have no address that recovery's ramdisk could use. */
    if (model->folder != folder && boot_addresses_of(&image.settings).ramdisk == 0)
        image.settings.ramdisk_offset = BOOT_DEFAULT_SETTINGS.ramdisk_offset;
    return boot_header_merge(product->build, folder, &image, header, &reported_later);
}

static bool record_headers(struct product *product, const struct product_image *images,
                           struct err *err)
{
    /* All are merged first, since the flags that boot gains also reach the others. */
    struct boot_settings headers[BOOT_FOLDER_COUNT] = {0};
    bool is_merged[BOOT_FOLDER_COUNT] = {false};
    bool share_version = true;
    for (size_t i = 0; i < BOOT_FOLDER_COUNT; i++) {
        const struct product_image *model = model_for(product, images, i);
        is_merged[i] = model && merge_header(product, &BOOT_FOLDERS[i], model, &headers[i]);
        if (is_merged[i] && (headers[i].os_version != headers[FOLDER_BOOT].os_version ||
                             headers[i].os_patch_level != headers[FOLDER_BOOT].os_patch_level))
            share_version = false;
    }
    for (size_t i = 0; i < BOOT_FOLDER_COUNT; i++) {
        SCOPED_FREE char *own_key = str_format("%s_mkbootimg_args", BOOT_FOLDERS[i].name);
        bool has_own_key = i != FOLDER_BOOT || props_get(&product->build->settings, own_key);
        const char *key = has_own_key ? own_key : "mkbootimg_args";
        if (is_merged[i] &&
            !boot_header_record(product->build, &BOOT_FOLDERS[i], &headers[i], key,
                                share_version ? "mkbootimg_version_args" : key, err))
            return false;
    }
    return true;
}

/* Replaces `ramdisk` with that of the folder's own image, else with its file, else with nothing. */
static bool find_own_ramdisk(const struct product *product, const struct product_image *image,
                             struct buffer *ramdisk, struct err *err)
{
    buffer_resize(ramdisk, 0);
    if (image->is_parsed)
        buffer_add(ramdisk, image->finished.image.parts[BOOT_RAMDISK]);
    bool is_boot = image->folder == &BOOT_FOLDERS[FOLDER_BOOT];
    SCOPED_FREE char *name =
        is_boot ? str_copy("ramdisk.img") : str_format("ramdisk-%s.img", image->folder->name);
    SCOPED_FREE char *path = output_record_input_path(&product->outputs, name);
    return ramdisk->size > 0 || !path || file_read(path, FILE_SIZE_LIMIT, ramdisk, err);
}

static bool record_compression(struct product *product, const struct product_image *images,
                               size_t id, struct err *err)
{
    SCOPED_BUFFER ramdisk = {0};
    if (!find_own_ramdisk(product, &images[id], &ramdisk, err) ||
        (ramdisk.size == 0 && !find_own_ramdisk(product, &images[FOLDER_BOOT], &ramdisk, err)))
        return false;
    boot_compression_record(product->build, &BOOT_FOLDERS[id], buffer_span(&ramdisk));
    return true;
}

static bool is_in_image(const struct buffer *bytes, const struct product_image *image)
{
    return image && span_contains(buffer_span(&image->finished.bytes), buffer_span(bytes));
}

/* dt.img and dtb.img lie in the directory even where another partition takes them. */
static bool drop_unused_device_tree(struct product *product, const struct boot_folder *folder,
                                    const struct product_image *model, enum boot_part part,
                                    struct err *err)
{
    struct build *build = product->build;
    const struct node *file = boot_folder_file(build, folder, boot_part_name(part));
    struct boot_settings header = BOOT_DEFAULT_SETTINGS;
    struct err reported_later;
    if (!file || !boot_form_read_header(build, folder, &header, &reported_later))
        return true;
    bool has_place = boot_version_has_part(header.header_version, part);
    /* With no image to go by, a dtb.img without its header version is refused later. */
    bool is_used = part == BOOT_DTB
                       ? has_place || !model
                       : has_place && (!model || model->finished.image.parts[part].size > 0);
    if (is_used)
        return true;
    SCOPED_BUFFER bytes = {0};
    if (!content_load(&file->content, &bytes, err))
        return false;
    bool is_in_vendor_boot = header.header_version > BOOT_NEWEST_WRITTEN_VERSION;
    if (folder == &BOOT_FOLDERS[FOLDER_BOOT] && !is_in_vendor_boot && !is_in_image(&bytes, model))
        report_warning(product->runtime, "%s/%s.img is left out: %s", product->directory,
                       boot_part_name(part),
                       has_place ? "boot.img there has no such part"
                                 : "boot's header version has no place for it");
    SCOPED_FREE char *path = str_copy(file->path);
    tree_remove(&build->tree, path);
    return true;
}

/* Recovery's own overlay wins over dtbo.img, be it a loose file or a part of recovery.img. */
static bool add_overlay(struct product *product, const struct product_image *recovery,
                        struct err *err)
{
    struct build *build = product->build;
    SCOPED_FREE char *path = output_record_input_path(&product->outputs, "dtbo.img");
    if (!props_is_true(&build->settings, "include_recovery_dtbo") || !path ||
        product_has_file(product, "recovery_dtbo"))
        return true;
    SCOPED_BUFFER overlay = {0};
    if (!file_read(path, FILE_SIZE_LIMIT, &overlay, err))
        return false;
    struct span own =
        recovery->is_parsed ? recovery->finished.image.parts[BOOT_RECOVERY_DTBO] : span_of(NULL, 0);
    bool holds_whole_file = span_equal(own, buffer_span(&overlay));
    buffer_resize(&overlay, avb_footer_of(buffer_span(&overlay)).data_size);
    if (own.size > 0 && !holds_whole_file && !span_equal(own, buffer_span(&overlay)))
        report_warning(product->runtime, "%s keeps its own overlay, which differs from %s",
                       recovery->path, path);
    if (!boot_folder_file(build, recovery->folder, "recovery_dtbo"))
        tree_put_file(&build->tree, "RECOVERY/recovery_dtbo", content_of_buffer(&overlay));
    return true;
}

bool product_record_boot_forms(struct product *product, const struct product_image *images,
                               struct err *err)
{
    struct build *build = product->build;
    bool has_kernel = tree_find_file(&build->tree, "BOOT/kernel") != NULL;
    if (has_kernel && !record_headers(product, images, err))
        return false;
    for (size_t i = 0; i < BOOT_FOLDER_COUNT; i++) {
        const struct boot_folder *folder = &BOOT_FOLDERS[i];
        const struct product_image *model = model_for(product, images, i);
        if (!tree_find(&build->tree, folder->path))
            continue;
        if (model && has_kernel)
            boot_files_put_parts(&build->tree, folder, &model->finished);
        if (!record_compression(product, images, i, err) ||
            !drop_unused_device_tree(product, folder, model, BOOT_DT, err) ||
            !drop_unused_device_tree(product, folder, model, BOOT_DTB, err))
            return false;
    }
    return !has_kernel || !tree_find(&build->tree, "RECOVERY") ||
           add_overlay(product, &images[FOLDER_RECOVERY], err);
}
