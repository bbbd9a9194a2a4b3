/* Decides for each finished image whether it is used as it is or made again, and says so. */
#include "input/product_boot_images.h"

#include "base/files.h"
#include "image/boot/rockchip.h"
#include "model/board.h"
#include "model/boot/boot_compare.h"
#include "model/boot/boot_files.h"

/* Where an image may lie in the directory. The first that has one counts, and the top comes last.
 */
static const char *const SUBFOLDERS[] = {"BOOTABLE_IMAGES", "IMAGES"};

struct product_images {
    struct product_image items[BOOT_FOLDER_COUNT];
};

static void product_images_free(struct product_images *images)
{
    for (size_t i = 0; i < BOOT_FOLDER_COUNT; i++) {
        free(images->items[i].path);
        finished_boot_free(&images->items[i].finished);
    }
}

static void find_file(const struct product *product, struct product_image *image)
{
    SCOPED_FREE char *name = str_format("%s.img", image->folder->name);
    for (size_t i = 0; i < ARRAY_COUNT(SUBFOLDERS); i++) {
        SCOPED_FREE char *folder = path_join(product->directory, SUBFOLDERS[i]);
        SCOPED_FREE char *path = path_join(folder, name);
        if (file_exists(path)) {
            image->path = str_copy(path);
            image->is_in_subfolder = true;
            return;
        }
    }
    image->path = output_record_input_path(&product->outputs, name);
    image->was_replaced = output_record_holds(&product->outputs, name);
    if (image->was_replaced && !build_can_make_boot_image(product->build, image->folder->name) &&
        !build_finished_boot_image(product->build, image->folder->name))
        product_warn_of_leftover(product, name, "its kernel or its ramdisk's files");
}

/* `images` writes these two forms, but an image of Android's form is not made from them. */
static bool is_own_output(const struct build *build, const struct board *board,
                          const struct product_image *image)
{
    if (image->is_in_subfolder || !build_can_make_boot_image(build, image->folder->name))
        return false;
    struct span bytes = buffer_span(&image->finished.bytes);
    if (boot_form_is_ext2(build, image->folder))
        return !boot_has_magic(bytes);
    return board->kernel_may_be_krnl && rockchip_has_tag(bytes, ROCKCHIP_KERNEL_TAG);
}

static void forget(struct product_image *image)
{
    free(image->path);
    image->path = NULL;
    image->is_parsed = false;
}

static bool load(const struct product *product, struct product_image *image, struct err *err)
{
    const struct board *board = NULL;
    find_file(product, image);
    if (!image->path)
        return true;
    if (!board_of(product->build, &board, err) ||
        !file_read(image->path, FILE_SIZE_LIMIT, &image->finished.bytes, err))
        return false;
    if (image->finished.bytes.size == 0)
        return err_set(err, "%s is empty; build or copy it again", image->path);
    if (is_own_output(product->build, board, image)) {
        forget(image);
        return true;
    }
    struct err problem;
    image->is_parsed = finished_boot_parse(&image->finished, &problem);
    bool may_be_damaged = !image->is_parsed && boot_has_magic(buffer_span(&image->finished.bytes));
    if (may_be_damaged && !image->is_in_subfolder && !image->was_replaced)
        return err_set(err,
                       "%s: %s; build it again, or move it to %s/IMAGES/ to have it used as it is",
                       image->path, problem.text, product->directory);
    return true;
}

/* Whether otaforge writes such an image at all, for any folder of this build. */
static bool check_format(const struct product *product, struct product_image *image,
                         struct err *why_not)
{
    return finished_boot_parse(&image->finished, why_not) &&
           boot_check_same_format(product->build, image->folder, &image->finished, why_not);
}

static bool should_be_made_again(const struct product *product, struct product_image *image,
                                 struct err *why_not)
{
    const struct build *build = product->build;
    const struct boot_folder *folder = image->folder;
    if (image->is_in_subfolder)
        return err_set(why_not, "it lies in the folder for finished images");
    if (!check_format(product, image, why_not))
        return false;
    if (image->finished.trailer == TRAILER_SAMSUNG)
        return err_set(why_not, "it ends in " BOOT_SAMSUNG_TRAILER);
    if (!build_can_make_boot_image(build, folder->name))
        return err_set(why_not, "the directory lacks its kernel or its ramdisk's files");
    if (product->takes_finished_images)
        return err_set(why_not, "another finished image may depend on its bytes");
    return boot_form_check(build, folder, why_not) &&
           boot_check_same_parts(build, folder, &image->finished, why_not) &&
           boot_check_settings_agree(build, folder, &image->finished, why_not);
}

static void report_use_as_it_is(struct product *product, struct product_image *image,
                                const char *reason)
{
    const struct runtime *runtime = product->runtime;
    const struct build *build = product->build;
    SCOPED_STRINGS differences = {0};
    struct err problem;
    bool has_loose_files = tree_find(&build->tree, image->folder->path) != NULL;
    bool is_compared =
        image->is_parsed &&
        boot_list_differences(build, image->folder, &image->finished, &differences, &problem);
    SCOPED_FREE char *list = boot_differences_text(&differences);
    struct err conflict;
    bool is_as_asked = !is_compared ||
                       boot_check_settings_agree(build, image->folder, &image->finished, &conflict);
    if (differences.count > 0)
        strings_add(&product->stale_images, image->folder->name);
    if (differences.count > 0)
        report_warning(runtime,
                       "%s is used as it is (%s), but it differs from the directory in %s; build "
                       "it again to ship those",
                       image->path, reason, list);
    else if (!is_as_asked)
        report_warning(runtime, "%s is used as it is: %s", image->path, conflict.text);
    else
        report_detail(runtime, "%s is used as it is: %s", image->path, reason);

    if (!image->is_parsed && has_loose_files)
        report_warning(runtime,
                       "%s is used as it is (%s), and cannot be compared with the directory's "
                       "kernel and ramdisk; make sure that it is up to date",
                       image->path, reason);
    else if (image->is_parsed && !is_compared)
        report_warning(runtime,
                       "%s is used as it is, and its ramdisk cannot be compared with the "
                       "directory's (%s); make sure that it is up to date",
                       image->path, problem.text);
}

/* A makefile may have added files to the ramdisk, or given addresses that the settings lack. */
static void warn_of_changed_form(const struct product *product, struct product_image *image)
{
    const struct boot_folder *folder = image->folder;
    SCOPED_STRINGS layout = {0};
    SCOPED_STRINGS lost = {0};
    struct boot_settings header = BOOT_DEFAULT_SETTINGS;
    struct err problem;
    if (boot_form_read_header(product->build, folder, &header, &problem))
        boot_list_layout_differences(&image->finished.image, &header, &layout);
    SCOPED_FREE char *layout_list = boot_differences_text(&layout);
    if (layout.count > 0)
        report_warning(product->runtime, "%s.img is made with another %s than %s has, as asked",
                       folder->name, layout_list, image->path);
    if (!boot_list_lost_files(product->build, folder, &image->finished, &lost, &problem) ||
        lost.count == 0)
        return;
    SCOPED_FREE char *lost_list = boot_differences_text(&lost);
    report_warning(product->runtime,
                   "%s.img is made without %s, which only %s has; move that image to %s/IMAGES/ to "
                   "have it used as it is",
                   folder->name, lost_list, image->path, product->directory);
}

/* With --add, the user may have given another image. */
static bool is_replaced_by_flag(const struct build *build, const struct product_image *image)
{
    const struct node *stored = build_finished_boot_image(build, image->folder->name);
    return stored && !(image->is_in_subfolder && file_is_same(stored->content.path, image->path));
}

static void take_or_leave(struct product *product, struct product_image *image)
{
    struct err reason;
    if (!image->path || is_replaced_by_flag(product->build, image))
        return;
    if (should_be_made_again(product, image, &reason)) {
        warn_of_changed_form(product, image);
        return;
    }
    report_use_as_it_is(product, image, reason.text);
    SCOPED_FREE char *path = str_format("BOOTABLE_IMAGES/%s.img", image->folder->name);
    tree_put_file(&product->build->tree, path,
                  content_of_file(image->path, image->finished.bytes.size));
}

/* A boot loader that needs boot in a form that otaforge does not make needs recovery so too. */
static void drop_recovery_of_another_form(struct product *product, struct product_image *boot)
{
    struct build *build = product->build;
    struct err reason;
    struct err refused_later;
    if (!boot->path || build_finished_boot_image(build, "recovery") ||
        !build_can_make_boot_image(build, "recovery") ||
        !boot_form_check(build, &BOOT_FOLDERS[FOLDER_RECOVERY], &refused_later) ||
        check_format(product, boot, &reason))
        return;
    report_warning(product->runtime,
                   "recovery is left out: otaforge cannot make it in the form of %s (%s); put the "
                   "finished recovery.img beside that",
                   boot->path, reason.text);
    tree_remove(&build->tree, "RECOVERY/kernel");
}

static void warn_of_own_recovery_kernel(const struct product *product,
                                        const struct product_image *boot,
                                        const struct product_image *recovery)
{
    if (!boot->is_parsed || !recovery->is_parsed || product_has_file(product, "recovery_kernel") ||
        build_finished_boot_image(product->build, "recovery"))
        return;
    struct span kernel = recovery->finished.image.parts[BOOT_KERNEL];
    if (kernel.size > 0 && !span_equal(kernel, boot->finished.image.parts[BOOT_KERNEL]))
        report_warning(product->runtime,
                       "%s has another kernel than boot.img, but is made again with boot's; put "
                       "its own in %s/recovery_kernel to keep it",
                       recovery->path, product->directory);
}

/* The patch that installs recovery needs the fstab, which lies among recovery's files. */
static void drop_recovery_without_fstab(const struct product *product,
                                        struct product_image *recovery)
{
    const struct build *build = product->build;
    if (!recovery->path || recovery->is_in_subfolder || build->fstab.count > 0 ||
        tree_find(&build->tree, "RECOVERY") || !build_can_make_boot_image(build, "boot"))
        return;
    report_warning(product->runtime, "%s is left out: the directory has no recovery/root",
                   recovery->path);
    forget(recovery);
}

bool product_take_boot_images(struct product *product, struct err *err)
{
    const struct props *settings = &product->build->settings;
    SCOPED(product_images_free) struct product_images images = {0};
    struct product_image *boot = &images.items[FOLDER_BOOT];
    struct product_image *recovery = &images.items[FOLDER_RECOVERY];
    for (size_t i = 0; i < BOOT_FOLDER_COUNT; i++)
        images.items[i].folder = &BOOT_FOLDERS[i];
    bool has_images = !props_is_true(settings, "no_kernel");
    bool has_recovery = has_images && !props_is_true(settings, "no_recovery");
    if ((has_images && !load(product, boot, err)) ||
        (has_recovery && !load(product, recovery, err)) ||
        !product_record_boot_forms(product, images.items, err))
        return false;
    for (size_t i = 0; i < BOOT_FOLDER_COUNT; i++) {
        if (images.items[i].was_replaced)
            forget(&images.items[i]);
    }
    drop_recovery_without_fstab(product, recovery);
    take_or_leave(product, boot);
    take_or_leave(product, recovery);
    drop_recovery_of_another_form(product, boot);
    warn_of_own_recovery_kernel(product, boot, recovery);
    return true;
}
