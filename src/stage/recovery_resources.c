#include "stage/recovery_resources.h"

#include "archive/zipwriter.h"
#include "base/files.h"
#include "stage/source_tree.h"
#include "tree/tree_host.h"

#define RESOURCES RECOVERY_ROOT "/res"
#define RECOVERY_SOURCES "bootable/recovery"

/* The folders that are being read, from the innermost outwards. */
struct open_folder {
    const char *path;
    const struct open_folder *parent;
};

static bool plan_followed_file(struct staging *staging, const char *path, const char *source,
                               struct err *err)
{
    if (!file_exists(source))
        return err_set(err, "%s: this symlink leads to no file", source);
    strings_add(&staging->inputs, source);
    tree_remove(&staging->files, path);
    return staging_copy(staging, path, source, err);
}

/* As cp -rL: a symlink becomes the file or folder that it leads to. */
static bool plan_followed_folder(struct staging *staging, const char *path,
                                 const struct open_folder *folder, struct err *err)
{
    for (const struct open_folder *above = folder->parent; above; above = above->parent) {
        if (file_is_same(above->path, folder->path))
            return err_set(err, "%s: symlinks lead from here back to %s", folder->path,
                           above->path);
    }
    SCOPED_STRINGS names = {0};
    if (!directory_list(folder->path, &names, err))
        return false;
    tree_put_directory(&staging->files, path);
    for (size_t i = 0; i < names.count; i++) {
        SCOPED_FREE char *source = path_join(folder->path, names.items[i]);
        SCOPED_FREE char *destination = path_join(path, names.items[i]);
        const struct open_folder inner = {source, folder};
        bool is_planned = directory_exists(source)
                              ? plan_followed_folder(staging, destination, &inner, err)
                              : plan_followed_file(staging, destination, source, err);
        if (!is_planned)
            return false;
    }
    return true;
}

/* `folder` may be NULL. */
static bool plan_folder(struct staging *staging, const char *folder, struct err *err)
{
    if (!folder)
        return true;
    if (staging->board->recovery_follows_res_symlinks)
        return plan_followed_folder(staging, RESOURCES, &(struct open_folder){.path = folder}, err);
    return tree_add_host_directory(&staging->files, RESOURCES, folder, err);
}

static const char *common_folder(struct staging *staging)
{
    const char *folder = staging_input_of(staging, "TARGET_RECOVERY_COMMON_RES", NULL);
    const char *project = variable_or(&staging->variables, "PRODUCT_NAME", "");
    SCOPED_FREE char *mediateks = str_format("mediatek/custom/%s/recovery/res", project);
    if (!folder)
        folder = source_tree_input(staging, mediateks);
    return folder ? folder : source_tree_input(staging, RECOVERY_SOURCES "/res");
}

/* From Android 4.3 on, the tree has a font for dense screens and one for the rest. */
static bool plan_font(struct staging *staging, struct err *err)
{
    const char *font = source_tree_input(staging, RECOVERY_SOURCES "/fonts/12x22.png");
    if (!font)
        return true;
    SCOPED_STRINGS densities =
        str_split(variable_or(&staging->variables, "PRODUCT_AAPT_CONFIG", ""), ", \t");
    if (strings_contain(&densities, "xhdpi") || strings_contain(&densities, "xxhdpi"))
        font = staging_input(staging, RECOVERY_SOURCES "/fonts/18x32.png");
    return staging_copy(staging, RESOURCES "/images/font.png", font, err);
}

bool stage_recovery_resources(struct staging *staging, struct err *err)
{
    if (!plan_folder(staging, common_folder(staging), err))
        return err_wrap(err, "TARGET_RECOVERY_COMMON_RES");
    if (!plan_font(staging, err))
        return false;
    const char *own = staging_input_of(staging, "TARGET_RECOVERY_DEVICE_RES", "recovery/res");
    return plan_folder(staging, own, err) || err_wrap(err, "TARGET_RECOVERY_DEVICE_RES");
}

/* The patch from boot to recovery borrows bytes from this zip, so its entries are stored. */
bool stage_resource_zip(struct staging *staging, struct err *err)
{
    SCOPED_STORAGE zip = storage_in_memory("recovery-resource.dat");
    SCOPED_ZIPWRITER writer = {.out = &zip, .runtime = &(struct runtime){0}};
    SCOPED_STRINGS names = {0};
    struct subtree resources = tree_under(&staging->files, RESOURCES);
    for (size_t i = 0; i < resources.count; i++) {
        const struct node *node = resources.nodes[i];
        const struct zip_item item = {.name = path_basename(node->path),
                                      .content = content_borrow(&node->content),
                                      .packing = ZIP_PACK_STORE};
        if (node->kind != NODE_FILE || strings_contain(&names, item.name))
            continue;
        strings_add(&names, item.name);
        if (!zipwriter_add(&writer, &item, 1, err))
            return false;
    }
    return zipwriter_finish(&writer, err) &&
           staging_add(staging, "system/etc/recovery-resource.dat", &zip.memory, err);
}
