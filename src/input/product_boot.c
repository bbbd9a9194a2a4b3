/* The loose parts of a product directory's boot images. */
#include "base/files.h"
#include "input/product.h"
#include "model/boot/boot_form.h"

static bool add_part(struct product *product, const struct boot_folder *folder, const char *name,
                     const char *named, const char *usual, struct err *err)
{
    SCOPED_FREE char *path = path_join(folder->path, name);
    return product_add_file(product, path, named, usual, err);
}

/* A flag wins over the setting. An empty one counts, since it also wins over a finished image. */
static void add_header_values(struct product *product, const struct boot_folder *folder)
{
    const struct product_options *options = product->options;
    const struct {
        const char *name;
        const char *value;
    } flags[] = {{"cmdline", options->cmdline},
                 {"base", options->base},
                 {"pagesize", options->pagesize},
                 {"board", options->board}};
    for (size_t i = 0; i < ARRAY_COUNT(flags); i++) {
        SCOPED_FREE char *key = str_format("kernel_%s", flags[i].name);
        SCOPED_FREE char *path = path_join(folder->path, flags[i].name);
        const char *value = flags[i].value ? flags[i].value : props_get(&product->settings, key);
        if (value)
            product_add_line(product, path, value);
    }
}

static bool add_kernel(struct product *product, const struct boot_folder *folder, struct err *err)
{
    bool is_recovery = folder == &BOOT_FOLDERS[FOLDER_RECOVERY];
    if (is_recovery && props_is_true(&product->settings, "exclude_kernel_from_recovery_image"))
        return true;
    if (is_recovery && product_has_file(product, "recovery_kernel"))
        return add_part(product, folder, "kernel", NULL, "recovery_kernel", err);
    return add_part(product, folder, "kernel", product->kernel, NULL, err);
}

static bool add_folder(struct product *product, const struct boot_folder *folder, struct err *err)
{
    add_header_values(product, folder);
    if (folder == &BOOT_FOLDERS[FOLDER_RECOVERY] &&
        !(add_part(product, folder, "recovery_dtbo", NULL, "recovery_dtbo", err) &&
          add_part(product, folder, "recovery_acpio", NULL, "recovery_acpio", err)))
        return false;
    return add_kernel(product, folder, err) &&
           add_part(product, folder, "second", product->options->second, "2ndbootloader", err) &&
           add_part(product, folder, "dt", NULL, "dt.img", err) &&
           add_part(product, folder, "dtb", NULL, "dtb.img", err);
}

bool product_add_boot_parts(struct product *product, struct err *err)
{
    if (props_is_true(&product->settings, "no_kernel"))
        return true;
    if (!product_find_kernel(product, err))
        return false;
    for (size_t i = 0; product->kernel && i < BOOT_FOLDER_COUNT; i++) {
        bool is_wanted = i == FOLDER_BOOT || tree_find(&product->build->tree, BOOT_FOLDERS[i].path);
        if (is_wanted && !add_folder(product, &BOOT_FOLDERS[i], err))
            return false;
    }
    return true;
}
