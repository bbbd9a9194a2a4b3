#include "assemble/add_images.h"

#include "assemble/fs_images.h"
#include "assemble/recovery_patch.h"
#include "base/str.h"

/* Android 7.1 on keeps a second copy, which a two-step package writes to the boot partition. */
#define TWO_STEP_RECOVERY "IMAGES/recovery-two-step.img"

static const struct {
    const char *name;
    const char *kernel;
} BOOT_IMAGES[] = {{"boot", "BOOT/kernel"}, {"recovery", "RECOVERY/kernel"}};

bool build_has_images(const struct build *build)
{
    return tree_under(&build->tree, "IMAGES").count > 0;
}

static bool has_stored_image(const struct build *build, const char *folder, const char *name)
{
    SCOPED_FREE char *path = str_format("%s/%s.img", folder, name);
    return tree_find_file(&build->tree, path) != NULL;
}

static bool is_asked_for(const struct build *build, const char *name, enum images_to_add which)
{
    return which == IMAGES_ALL ||
           has_stored_image(build, "IMAGES", name) == (which == IMAGES_EXISTING);
}

static bool makes_boot_image(const struct build *build, size_t index, enum images_to_add which)
{
    return is_asked_for(build, BOOT_IMAGES[index].name, which) &&
           (tree_find_file(&build->tree, BOOT_IMAGES[index].kernel) ||
            has_stored_image(build, "BOOTABLE_IMAGES", BOOT_IMAGES[index].name));
}

static bool makes_fs_image(const struct build *build, const char *name, enum images_to_add which)
{
    return is_asked_for(build, name, which) && build_can_make_image(build, name);
}

bool build_can_add_images(const struct build *build, enum images_to_add which, struct err *err)
{
    for (size_t i = 0; i < PARTITION_COUNT; i++) {
        const char *name = PARTITIONS[i].name;
        if (makes_fs_image(build, name, which) && !build_check_unverified(build, name, err))
            return false;
    }
    for (size_t i = 0; i < ARRAY_COUNT(BOOT_IMAGES); i++) {
        const char *name = BOOT_IMAGES[i].name;
        if (makes_boot_image(build, i, which) &&
            !has_stored_image(build, "BOOTABLE_IMAGES", name) &&
            !build_check_unverified(build, name, err))
            return false;
    }
    return true;
}

static void put_copy(struct build *build, const char *path, const struct buffer *bytes)
{
    struct buffer copy = {0};
    buffer_add(&copy, buffer_span(bytes));
    build_put_file(build, path, content_of_buffer(&copy));
}

static bool add_boot_images(struct build *build, enum images_to_add which,
                            struct boot_images *images, const struct runtime *runtime,
                            struct err *err)
{
    bool makes_boot = makes_boot_image(build, 0, which);
    bool makes_recovery = makes_boot_image(build, 1, which);
    /* Left in place, the old images would win over building new ones. */
    if (makes_boot)
        build_remove(build, "IMAGES/boot.img");
    if (makes_recovery)
        build_remove(build, "IMAGES/recovery.img");
    if (!build_boot_images(build, images, runtime, err))
        return false;
    if (makes_boot && images->boot.size > 0)
        put_copy(build, "IMAGES/boot.img", &images->boot);
    if (makes_recovery && images->recovery.size > 0) {
        put_copy(build, "IMAGES/recovery.img", &images->recovery);
        if (tree_find_file(&build->tree, TWO_STEP_RECOVERY))
            put_copy(build, TWO_STEP_RECOVERY, &images->recovery);
    }
    return true;
}

bool build_refresh_recovery_patch(struct build *build, const struct boot_images *images,
                                  const struct runtime *runtime, struct err *err)
{
    if (!release_has(&build->release, FEATURE_RECOVERY_PATCH_IN_BUILD) || images->boot.size == 0 ||
        images->recovery.size == 0)
        return true;
    bool is_current = false;
    if (!recovery_patch_is_current(build, images, &is_current, err))
        return false;
    if (is_current)
        return true;
    recovery_patch_remove(build);
    return recovery_patch_add(build, images, runtime, err);
}

/* An image that stays must go on matching the folder that it was made from. */
static bool keeps_image_with_patch(const struct build *build, enum images_to_add which)
{
    bool on_vendor = release_has(&build->release, FEATURE_RECOVERY_PATCH_ON_VENDOR) &&
                     build_has_image(build, "vendor");
    const char *name = on_vendor ? "vendor" : "system";
    return has_stored_image(build, "IMAGES", name) && !makes_fs_image(build, name, which);
}

static void release_image(void *image)
{
    fs_image_free(image);
    free(image);
}

static bool add_fs_image(struct build *build, const struct partition *partition,
                         const struct runtime *runtime, struct err *err)
{
    report_step(runtime, "Building %s.img", partition->name);
    struct fs_image *image = mem_alloc(1, sizeof *image);
    build_keep(build, image, release_image);
    if (!build_fs_image(build, partition->name, NULL, image, runtime, err))
        return false;

    SCOPED_FREE char *image_path = str_format("IMAGES/%s.img", partition->name);
    SCOPED_FREE char *map_path = str_format("IMAGES/%s.map", partition->name);
    build_put_file(build, image_path, virtual_file_content(fs_image_file(image)));
    build_remove(build, map_path);
    if (partition->is_updated && image->map.count > 0) {
        struct buffer text = {0};
        block_map_format(&image->map, &text);
        build_put_file(build, map_path, content_of_buffer(&text));
    }
    return true;
}

bool build_add_images(struct build *build, enum images_to_add which, const struct runtime *runtime,
                      struct err *err)
{
    SCOPED_BOOT_IMAGES images = {0};
    if (!build_can_add_images(build, which, err) ||
        !add_boot_images(build, which, &images, runtime, err))
        return false;
    if (!keeps_image_with_patch(build, which) &&
        !build_refresh_recovery_patch(build, &images, runtime, err))
        return false;
    for (size_t i = 0; i < PARTITION_COUNT; i++) {
        if (is_asked_for(build, PARTITIONS[i].name, which) &&
            build_should_make_image(build, &PARTITIONS[i], runtime) &&
            !add_fs_image(build, &PARTITIONS[i], runtime, err))
            return false;
    }
    return true;
}
