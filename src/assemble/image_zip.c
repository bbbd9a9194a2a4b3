/* The zip that `fastboot update` takes. */
#include "archive/zipwriter.h"
#include "assemble/flash_images.h"
#include "base/files.h"

static bool add_boot_image(struct zipwriter *writer, const struct build *build, const char *name,
                           struct err *err)
{
    SCOPED_BUFFER image = {0};
    SCOPED_FREE char *entry = str_format("%s.img", name);
    return build_load_boot_image(build, name, &image, writer->runtime, err) &&
           (image.size == 0 || zipwriter_add_bytes(writer, entry, buffer_span(&image), err));
}

static bool add_node(struct zipwriter *writer, const struct node *node, struct err *err)
{
    struct zip_item item = {.name = path_basename(node->path),
                            .content = content_borrow(&node->content)};
    return zipwriter_add(writer, &item, 1, err);
}

static bool add_other_images(struct zipwriter *writer, const struct build *build, struct err *err)
{
    struct subtree images = tree_under(&build->tree, "IMAGES");
    for (size_t i = 0; i < images.count; i++) {
        const char *name = subtree_path(&images, images.nodes[i]);
        bool is_flashed = images.nodes[i]->kind == NODE_FILE && str_ends_with(name, ".img") &&
                          !strchr(name, '/') && !str_equal(name, "recovery-two-step.img");
        bool is_added = str_equal(name, "boot.img") || str_equal(name, "recovery.img");
        if (is_flashed && !is_added && !add_node(writer, images.nodes[i], err))
            return false;
    }
    return true;
}

bool build_write_image_zip(const struct build *build, bool bootable_only, struct storage *out,
                           const struct runtime *runtime, struct err *err)
{
    if (!build_check_has_kernel(build, err))
        return false;
    const struct node *info = tree_find_file(&build->tree, "OTA/android-info.txt");
    if (!info)
        report_warning(runtime, "%s has no android-info.txt, which `fastboot update` needs",
                       build->origin);
    report_step(runtime, "Writing %s", out->name);
    SCOPED_ZIPWRITER writer = {.out = out, .runtime = runtime};
    if (!add_boot_image(&writer, build, "boot", err) ||
        !add_boot_image(&writer, build, "recovery", err) ||
        (!bootable_only && !add_other_images(&writer, build, err)))
        return false;
    if (writer.records.count == 0)
        return err_set(err, "%s: has no kernel, and so no bootable image", build->origin);
    return (!info || add_node(&writer, info, err)) && zipwriter_finish(&writer, err);
}
