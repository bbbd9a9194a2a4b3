/* A target-files zip: which build it is, and what it holds. */
#include "input/build_io.h"
#include "inspect/formats.h"

void add_build_facts(struct sheet *sheet, const struct props *props)
{
    const char *device = props_get(props, "ro.product.device");
    sheet_add_text(sheet, "device", device ? device : props_get(props, "ro.build.product"));
    sheet_add_text(sheet, "fingerprint", props_get(props, "ro.build.fingerprint"));
    sheet_add_text(sheet, "android", props_get(props, "ro.build.version.release"));
}

static void add_file_names(struct sheet *sheet, const char *key, const struct tree *tree,
                           const char *folder)
{
    struct subtree files = tree_under(tree, folder);
    SCOPED_STRINGS names = {0};
    for (size_t i = 0; i < files.count; i++) {
        if (files.nodes[i]->kind == NODE_FILE)
            strings_add(&names, subtree_path(&files, files.nodes[i]));
    }
    sheet_add_texts(sheet, key, &names);
}

static void add_folders(struct sheet *sheet, const struct tree *tree)
{
    SCOPED_SHARES folders = {0};
    for (size_t i = 0; i < tree->nodes.count; i++) {
        const struct node *node = tree->nodes.items[i];
        /* What lies below a node follows it. */
        if (!strchr(node->path, '/'))
            shares_add(&folders, node->path, NULL, node->content.size);
        else if (folders.rows.count > 0)
            folders.rows.items[folders.rows.count - 1].bytes += node->content.size;
    }
    sheet_add_shares(sheet, "contents", &folders);
}

static void add_fstab(struct sheet *sheet, const struct fstab *fstab)
{
    SCOPED_PROPS rows = {0};
    for (size_t i = 0; i < fstab->count; i++) {
        const struct volume *volume = &fstab->items[i];
        SCOPED_FREE char *row = str_format("%s %s", volume->fs_type, volume->device);
        if (!props_get(&rows, volume->mount_point))
            props_set(&rows, volume->mount_point, row);
    }
    sheet_add_props(sheet, "fstab", &rows);
}

bool describe_target_files(struct sheet *sheet, const struct zipfile *zip, struct err *err)
{
    SCOPED_BUILD build = {0};
    if (!build_read_target_files(&build, zip, NULL, err))
        return false;
    const struct tree *tree = &build.tree;
    sheet_add_text(sheet, "kind", "target-files");
    add_build_facts(sheet, &build.props);
    sheet_add_number(sheet, "sdk", (uint64_t)build.release.sdk);
    sheet_add_text(sheet, "date", props_get(&build.props, "ro.build.date"));
    sheet_add_flag(sheet, "has_updater", tree_find_file(tree, "OTA/bin/updater") != NULL);
    sheet_add_flag(sheet, "has_releasetools", tree_find(tree, "META/releasetools.py") != NULL);
    add_file_names(sheet, "images", tree, "IMAGES");
    add_file_names(sheet, "bootable_images", tree, "BOOTABLE_IMAGES");
    add_file_names(sheet, "radio", tree, "RADIO");
    add_fstab(sheet, &build.fstab);
    sheet_add_props(sheet, "settings", &build.settings);
    add_folders(sheet, tree);
    return true;
}
