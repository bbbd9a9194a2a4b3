#include "resign/unsignable.h"

#include "base/files.h"
#include "image/boot.h"
#include "image/cpio.h"
#include "image/ext_read.h"
#include "image/ramdisk.h"
#include "image/sparse.h"
#include "model/fs_settings.h"
#include "model/recovery_keys.h"
#include "resign/apkcerts.h"
#include "resign/build_apks.h"

#define ADVICE "sign this build with Android's own tools"

static const struct {
    const char *setting;
    const char *feature;
} SEALING_SETTINGS[] = {
    {"verity", "verity"},        {"boot_signer", "verity's boot signature"},
    {"vboot", "vboot"},          {"avb_enable", "AVB"},
    {"board_avb_enable", "AVB"}, {"ab_update", "A/B updates"},
};

/* Images that are signed, or are made of others, and that otaforge does not build. */
static const char *const SEALED_IMAGES[] = {
    "IMAGES/vbmeta.img",       "IMAGES/vbmeta_system.img", "IMAGES/vbmeta_vendor.img",
    "IMAGES/system_other.img", "IMAGES/super.img",         "IMAGES/vendor_boot.img",
    "IMAGES/init_boot.img",
};

static const char *const IMAGE_FOLDERS[] = {"IMAGES", "PREBUILT_IMAGES"};

static bool is_apex(const struct node *node)
{
    return node->kind == NODE_FILE &&
           (str_ends_with(node->path, ".apex") || str_ends_with(node->path, ".capex"));
}

static bool is_presigned_apex(const struct node *node, const struct props *keys)
{
    const char *name = path_basename(node->path);
    /* A compressed one is listed under the name of what it holds. */
    SCOPED_FREE char *plain_name = str_format("%.*s.apex", (int)(strrchr(name, '.') - name), name);
    return str_equal(props_get(keys, name), KEY_PRESIGNED) ||
           str_equal(props_get(keys, plain_name), KEY_PRESIGNED);
}

static bool check_apexes(const struct build *build, const struct props *keys, struct err *err)
{
    SCOPED_STRINGS paths = {0};
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        const struct node *node = build->tree.nodes.items[i];
        if (is_apex(node) && !is_presigned_apex(node, keys))
            strings_add(&paths, node->path);
    }
    SCOPED_FREE char *list = strings_join(&paths, ", ");
    return paths.count == 0 ||
           err_set(err,
                   "%s: otaforge cannot sign an APEX; " ADVICE ", or keep a signature with "
                   "-e NAME.apex=: %s",
                   build->origin, list);
}

static const struct node *first_holder_of_keys(struct subtree files)
{
    for (size_t i = 0; i < files.count; i++) {
        const struct node *node = files.nodes[i];
        if (node_is_apk(node) || is_apex(node) || str_ends_with(node->path, "/otacerts.zip") ||
            str_ends_with(node->path, "mac_permissions.xml"))
            return node;
    }
    return NULL;
}

/* For an image that stays as it is. */
static bool check_kept_image(const struct build *build, const struct partition *partition,
                             const struct node *image, const struct runtime *runtime,
                             struct err *err)
{
    const struct runtime silent = {0};
    const char *folder = partition->area->folder;
    SCOPED_VIRTUAL_FILE raw = {0};
    SCOPED_TREE files = {0};
    if (!sparse_open(&raw, &image->content, NULL, err))
        return err_wrap(err, "%s: %s", build->origin, image->path);
    struct content blocks = virtual_file_content(&raw);
    struct err unreadable;
    bool is_read =
        ext_has_magic(&blocks) && ext_read_tree(&blocks, &files, folder, &silent, &unreadable);
    if (!is_read && partition->writer != WRITTEN_NEVER)
        return err_set(err,
                       "%s: %s is prebuilt, and may keep the old keys: otaforge cannot read it; "
                       "put its files into %s/, or take it out of the build",
                       build->origin, image->path, folder);

    const struct node *holder =
        first_holder_of_keys(tree_under(is_read ? &files : &build->tree, folder));
    if (holder)
        return err_set(err,
                       "%s: %s cannot be built again, and would keep the old keys in %s; take it "
                       "out of the build, or " ADVICE,
                       build->origin, image->path, holder->path);
    if (partition->writer != WRITTEN_NEVER)
        report_warning(runtime, "%s is prebuilt, and keeps its tags; it holds no keys",
                       image->path);
    return true;
}

static bool check_fs_images(const struct build *build, const struct runtime *runtime,
                            struct err *err)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        for (size_t k = 0; partition->area && k < ARRAY_COUNT(IMAGE_FOLDERS); k++) {
            SCOPED_FREE char *path = str_format("%s/%s.img", IMAGE_FOLDERS[k], partition->name);
            const struct node *image = tree_find_file(&build->tree, path);
            bool is_rebuilt =
                k == 0 && build_should_make_image(build, partition, &(struct runtime){0});
            if (image && !is_rebuilt && !check_kept_image(build, partition, image, runtime, err))
                return false;
        }
    }
    return true;
}

bool check_all_is_signable(const struct build *build, const struct props *keys,
                           const struct runtime *runtime, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(SEALING_SETTINGS); i++) {
        if (props_is_true(&build->settings, SEALING_SETTINGS[i].setting))
            return err_set(err,
                           "%s: it uses %s (%s=true in misc_info.txt), whose keys otaforge cannot "
                           "replace; " ADVICE,
                           build->origin, SEALING_SETTINGS[i].feature, SEALING_SETTINGS[i].setting);
    }
    for (size_t i = 0; i < ARRAY_COUNT(SEALED_IMAGES); i++) {
        if (tree_find_file(&build->tree, SEALED_IMAGES[i]))
            return err_set(err, "%s: %s would keep the old keys: otaforge cannot build it; " ADVICE,
                           build->origin, SEALED_IMAGES[i]);
    }
    return check_apexes(build, keys, err) && check_fs_images(build, runtime, err);
}

struct boot_kind {
    const char *name;
    const char *folder;
    bool checks_packages;
};

static const struct boot_kind BOOT_KINDS[] = {{"boot", "BOOT", false},
                                              {"recovery", "RECOVERY", true}};

static const struct node *find_in(const struct build *build, const char *folder, const char *name,
                                  const char *suffix)
{
    SCOPED_FREE char *path = str_format("%s/%s%s", folder, name, suffix);
    return tree_find(&build->tree, path);
}

/* The image, or the finished ramdisk, that no change to the tree would reach. */
static const struct node *find_prebuilt(const struct build *build, const struct boot_kind *kind)
{
    const struct node *node = find_in(build, "BOOTABLE_IMAGES", kind->name, ".img");
    if (!node && !find_in(build, kind->folder, "kernel", ""))
        node = find_in(build, "IMAGES", kind->name, ".img");
    if (!node && !find_in(build, kind->folder, "RAMDISK", ""))
        node = find_in(build, kind->folder, "ramdisk", "");
    return node && node->kind == NODE_FILE ? node : NULL;
}

/* Adds the keys in an image's or a ramdisk's key file. False if it has none that can be read. */
static bool read_keys_in(const struct release *release, struct span bytes, struct key_store *store)
{
    struct err unreadable;
    struct boot_image image;
    if (boot_has_magic(bytes) && boot_image_parse(bytes, &image, &unreadable))
        bytes = image.parts[BOOT_RAMDISK];
    SCOPED_BUFFER archive = {0};
    SCOPED_TREE files = {0};
    if (!ramdisk_unpack(bytes, &archive, &unreadable) ||
        !cpio_read(buffer_span(&archive), &files, "RAMDISK", &unreadable))
        return false;
    SCOPED_FREE char *path = path_join("RAMDISK", recovery_keys_path(release));
    const struct node *node = tree_find_file(&files, path);
    SCOPED_BUFFER file = {0};
    return node && content_load(&node->content, &file, &unreadable) &&
           recovery_keys_parse(release, buffer_span(&file), store, &unreadable);
}

static bool includes_all(const struct key_store *store, const struct key_store *keys)
{
    for (size_t i = 0; i < keys->count; i++) {
        if (!key_store_contains(store, &keys->items[i]))
            return false;
    }
    return true;
}

bool check_prebuilt_boot_images(const struct build *build, const struct key_store *trusted,
                                const struct runtime *runtime, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(BOOT_KINDS); i++) {
        const struct node *prebuilt = find_prebuilt(build, &BOOT_KINDS[i]);
        if (!prebuilt)
            continue;
        SCOPED_BUFFER bytes = {0};
        SCOPED_KEY_STORE held = {0};
        if (trusted && !content_load(&prebuilt->content, &bytes, err))
            return false;
        bool has_keys = trusted && read_keys_in(&build->release, buffer_span(&bytes), &held);
        bool is_right = has_keys ? includes_all(&held, trusted) && includes_all(trusted, &held)
                                 : !BOOT_KINDS[i].checks_packages;
        if (trusted && !is_right)
            return err_set(err,
                           "%s: %s is prebuilt, and would keep the old OTA keys; take it out, so "
                           "that it is built from %s/, or make it with the new keys in /%s",
                           build->origin, prebuilt->path, BOOT_KINDS[i].folder,
                           recovery_keys_path(&build->release));
        report_warning(runtime, "%s is prebuilt, so its properties keep their tags",
                       prebuilt->path);
    }
    return true;
}
