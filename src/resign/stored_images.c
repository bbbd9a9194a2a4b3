#include "resign/stored_images.h"

#include <fnmatch.h>

#include "base/files.h"
#include "image/avb_footer.h"
#include "image/fs/ext_read.h"
#include "image/sparse.h"
#include "input/finished_image.h"
#include "model/partitions/fs_settings.h"
#include "model/partitions/verification.h"
#include "resign/build_apks.h"
#include "resign/unsignable.h"

#define SUPERBLOCK_REACH (4 * KIB)

static const char *const IMAGE_FOLDERS[] = {"IMAGES", "PREBUILT_IMAGES"};

static const char *const DERIVED_FILES[] = {"IMAGES/super.img", "OTA/super_*.img",
                                            "OTA/recovery-two-step.img", "META/care_map.*",
                                            "META/vbmeta_digest.txt"};

struct image_check {
    const struct build *build;
    const struct resign_options *options;
    const struct props *keys;
    struct kept_images *kept;
    const struct runtime *runtime;
};

void kept_images_free(struct kept_images *kept)
{
    strings_free(&kept->paths);
    strings_free(&kept->folders);
}

static bool must_change(const struct image_check *check, const struct node *node)
{
    /* Outside the build's file systems, an APK that the build does not list is someone else's. */
    if (node_is_apk(node) && !build_area_of(check->build, node->path) &&
        !props_get(check->keys, path_basename(node->path)))
        return false;
    if (node_is_apk(node) && node_has_prefix(node, &check->options->skipped_prefixes))
        return false;
    if (node_is_apk(node) || node_is_apex(node))
        return !node_is_presigned(node, check->keys);
    bool installs_recovery = str_ends_with(node->path, "/recovery-from-boot.p") ||
                             str_ends_with(node->path, "/etc/recovery.img");
    if (installs_recovery || str_ends_with(node->path, "/otacerts.zip"))
        return check->options->replace_ota_keys;
    return str_ends_with(node->path, "mac_permissions.xml");
}

static bool check_holds_no_keys(const struct image_check *check, const struct node *image,
                                struct subtree files, struct err *err)
{
    for (size_t i = 0; i < files.count; i++) {
        if (must_change(check, files.nodes[i]))
            return err_set(err,
                           "%s: %s cannot be built again, and would keep the old keys in %s; take "
                           "it out of the build, or " USE_ANDROID_TOOLS,
                           check->build->origin, image->path, files.nodes[i]->path);
    }
    return true;
}

static bool check_kept_image(const struct image_check *check, const struct partition *partition,
                             const struct node *image, struct err *err)
{
    const struct build *build = check->build;
    SCOPED_FREE char *folder = partition_folder_name(partition->name);
    SCOPED_VIRTUAL_FILE raw = {0};
    SCOPED_TREE files = {0};
    if (!sparse_open(&raw, &image->content, NULL, err))
        return err_wrap(err, "%s: %s", build->origin, image->path);
    struct content blocks = virtual_file_content(&raw);
    struct err unreadable;
    bool is_read = ext_has_magic(&blocks) &&
                   ext_read_tree(&blocks, &files, folder, &(struct runtime){0}, &unreadable);
    bool is_shipped_file_system =
        partition->kind == PARTITION_FILE_SYSTEM && partition->writer != WRITTEN_NEVER;
    if (!is_read && is_shipped_file_system)
        return err_set(
            err,
            "%s: %s is prebuilt, and may keep the old keys: otaforge reads only ext2, "
            "ext3 and ext4, not EROFS or others; take it out of the build, or " USE_ANDROID_TOOLS,
            build->origin, image->path);
    if (!check_holds_no_keys(check, image, tree_under(&files, folder), err) ||
        !check_holds_no_keys(check, image, tree_under(&build->tree, folder), err))
        return false;

    if (is_shipped_file_system)
        report_warning(check->runtime, "%s is prebuilt, and keeps its tags; it holds no old keys",
                       image->path);
    strings_add(&check->kept->paths, image->path);
    if (!partition->area)
        strings_add_owned(&check->kept->folders, str_format("%s/", folder));
    return true;
}

static bool refuse_remaking(const struct build *build, const struct node *image, const char *cause,
                            struct err *err)
{
    return err_set(
        err, "%s: %s cannot be made again: %s; take it out of the build, or " USE_ANDROID_TOOLS,
        build->origin, image->path, cause);
}

/* This needs only its start. To open an image of a zip is to inflate all of it. */
static bool is_only_ext(const struct node *image)
{
    SCOPED_BUFFER start = {0};
    struct err reported_later;
    uint64_t size = 0;
    if (!content_load_start(&image->content, SUPERBLOCK_REACH, &start, &reported_later))
        return false;
    const struct content raw_start =
        content_of_span(sparse_preview(buffer_span(&start), image->content.size, &size));
    return size > 0 && ext_declared_size(&raw_start) == size;
}

/* The new image must have the form that the device expects of the old one. */
static bool check_same_form(const struct build *build, const struct partition *partition,
                            const struct node *image, struct err *err)
{
    if (partition->verification != VERIFIED_BY_NOTHING)
        return err_set(err, "it needs %s data (%s)", verification_name(partition->verification),
                       partition->verification_cause);
    if (is_only_ext(image))
        return true;
    SCOPED_FINISHED_IMAGE finished = {0};
    if (!finished_image_open(&finished, build, partition, &image->content, err))
        return false;
    if (finished.type && !str_equal(finished.type, "ext"))
        return err_set(err, "otaforge makes no %s", finished.type);
    struct content raw = virtual_file_content(&finished.raw);
    struct avb_footer footer = {0};
    if (!avb_footer_read(&raw, &footer, err))
        return false;
    if (footer.is_present && !str_equal(props_get(&build->settings, "avb_enable"), "false"))
        return err_set(err, "it has an AVB footer (if the device does not check it, set "
                            "avb_enable=false)");
    return true;
}

static bool check_remade_image(const struct build *build, const struct partition *partition,
                               const struct node *image, struct err *err)
{
    struct fs_options options = {0};
    struct err cause;
    if (partition->writer != WRITTEN_NEVER && !check_same_form(build, partition, image, &cause))
        return refuse_remaking(build, image, cause.text, err);
    return build_fs_options(build, partition, &options, err);
}

static bool check_image(const struct image_check *check, const struct partition *partition,
                        const struct node *image, struct err *err)
{
    const struct build *build = check->build;
    if (partition->kind == PARTITION_VBMETA)
        return refuse_remaking(build, image, "it holds AVB's digests of the old images", err);
    if (partition->kind == PARTITION_BOOT && partition->writer != WRITTEN_NEVER)
        return refuse_remaking(build, image, "its ramdisk may hold the old keys", err);
    if (path_is_within(image->path, "IMAGES") &&
        build_should_make_image(build, partition, &(struct runtime){0}))
        return check_remade_image(build, partition, image, err);
    return check_kept_image(check, partition, image, err);
}

bool check_stored_images(const struct build *build, const struct resign_options *options,
                         const struct props *keys, struct kept_images *kept,
                         const struct runtime *runtime, struct err *err)
{
    struct image_check check = {build, options, keys, kept, runtime};
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (partition_is_boot_or_recovery(partition))
            continue;
        for (size_t k = 0; k < ARRAY_COUNT(IMAGE_FOLDERS); k++) {
            const struct node *image = build_image_in(build, IMAGE_FOLDERS[k], partition->name);
            if (image && !check_image(&check, partition, image, err))
                return false;
        }
    }
    return true;
}

static bool is_derived(const struct node *node)
{
    for (size_t i = 0; i < ARRAY_COUNT(DERIVED_FILES); i++) {
        if (fnmatch(DERIVED_FILES[i], node->path, FNM_PATHNAME) == 0)
            return !str_ends_with(node->path, "/super_empty.img");
    }
    return false;
}

void remove_derived_images(struct build *build, const struct runtime *runtime)
{
    SCOPED_STRINGS paths = {0};
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        if (is_derived(build->tree.nodes.items[i]))
            strings_add(&paths, build->tree.nodes.items[i]->path);
    }
    for (size_t i = 0; i < paths.count; i++) {
        report_warning(runtime, "%s is left out: it was made from the old images", paths.items[i]);
        build_remove(build, paths.items[i]);
    }
}
