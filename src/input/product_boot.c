/* The parts of a product directory's boot images. */
#include "base/files.h"
#include "image/boot.h"
#include "input/product.h"
#include "model/boot_files.h"

static const char *const BOOT_FOLDERS[] = {"BOOT", "RECOVERY", "FACTORY"};

/* What the flags say of the boot header, else the settings, else a boot.img in the directory. */
static bool find_header_values(struct product *product, struct props *values, struct err *err)
{
    SCOPED_FREE char *path = path_join(product->directory, "boot.img");
    SCOPED_BUFFER image = {0};
    if (file_exists(path) && !file_read(path, FILE_SIZE_LIMIT, &image, err))
        return false;
    if (boot_has_magic(buffer_span(&image)) &&
        !boot_image_describe(buffer_span(&image), values, err))
        return err_wrap(err, "%s", path);

    const struct product_options *options = product->options;
    const struct {
        const char *key;
        const char *value;
    } given[] = {{"cmdline", options->cmdline},
                 {"base", options->base},
                 {"pagesize", options->pagesize},
                 {"board", options->board}};
    for (size_t i = 0; i < ARRAY_COUNT(given); i++) {
        SCOPED_FREE char *setting = str_format("kernel_%s", given[i].key);
        const char *value =
            given[i].value ? given[i].value : props_get(&product->settings, setting);
        if (value)
            props_set(values, given[i].key, value);
    }
    return true;
}

static bool add_boot_folder(struct product *product, const char *folder, const struct props *values,
                            struct err *err)
{
    SCOPED_FREE char *kernel = path_join(folder, "kernel");
    SCOPED_FREE char *second = path_join(folder, "second");
    SCOPED_FREE char *dtb = path_join(folder, "dtb");
    if (!product_add_file(product, kernel, product->options->kernel, "kernel", err) ||
        !product_add_file(product, second, product->options->second, "2ndbootloader", err) ||
        !product_add_file(product, dtb, NULL, "dtb.img", err))
        return false;
    for (size_t i = 0; i < values->count; i++) {
        SCOPED_FREE char *path = path_join(folder, values->items[i].key);
        if (*values->items[i].value && !str_equal(values->items[i].key, "mkbootimg_args"))
            product_add_line(product, path, values->items[i].value);
    }
    return true;
}

bool product_add_boot_parts(struct product *product, struct err *err)
{
    if (props_is_true(&product->settings, "no_kernel"))
        return true;
    if (!product->options->kernel && !product_has_file(product, "kernel"))
        return product_add_file(product, "BOOTABLE_IMAGES/boot.img", NULL, "boot.img", err) &&
               product_add_file(product, "BOOTABLE_IMAGES/recovery.img", NULL, "recovery.img", err);

    SCOPED_PROPS values = {0};
    if (!find_header_values(product, &values, err))
        return false;
    const char *arguments = props_get(&values, "mkbootimg_args");
    if (arguments && !props_get(&product->settings, "mkbootimg_args"))
        props_set(&product->settings, "mkbootimg_args", arguments);
    if (tree_find(&product->build->tree, "RECOVERY") &&
        !(product_add_file(product, "RECOVERY/recovery_dtbo", NULL, "recovery_dtbo", err) &&
          product_add_file(product, "RECOVERY/recovery_acpio", NULL, "recovery_acpio", err)))
        return false;
    for (size_t i = 0; i < ARRAY_COUNT(BOOT_FOLDERS); i++) {
        bool wanted = i == 0 || tree_find(&product->build->tree, BOOT_FOLDERS[i]);
        if (wanted && !add_boot_folder(product, BOOT_FOLDERS[i], &values, err))
            return false;
    }
    return true;
}
