/* The finished boot.img and recovery.img of a product directory. */
#ifndef OTAFORGE_INPUT_PRODUCT_BOOT_IMAGES_H
#define OTAFORGE_INPUT_PRODUCT_BOOT_IMAGES_H

#include "image/boot/finished_boot.h"
#include "input/product.h"
#include "model/boot/boot_form.h"

/* One of the two, or of factory, which never has a file. */
struct product_image {
    const struct boot_folder *folder;
    char *path;           /* on the host; NULL if the directory has no such image */
    bool is_in_subfolder; /* IMAGES/ or BOOTABLE_IMAGES/, which asks that it be used as it is */
    bool was_replaced;    /* by an earlier run, so it gives the form and is never used as it is */
    bool is_parsed;
    struct finished_boot finished;
};

/*
 * Records each image's form in the build, and puts one whose form otaforge would not make into
 * BOOTABLE_IMAGES/. Call it once the build is interpreted.
 */
bool product_take_boot_images(struct product *product, struct err *err);
/* The first of those steps. `images` is in the order of BOOT_FOLDERS. */
bool product_record_boot_forms(struct product *product, const struct product_image *images,
                               struct err *err);

#endif
