#include "assemble/fs_images.h"

#include <inttypes.h>

#include "assemble/assemble.h"
#include "assemble/recovery_patch.h"
#include "base/files.h"
#include "image/fs/ext_read.h"
#include "image/sparse.h"
#include "input/board_warnings.h"

/* ROOT/ as "/", with SYSTEM/ in /system. The contents are borrowed. */
static struct subtree join_root_and_system(const struct build *build, struct tree *joined)
{
    struct subtree root = tree_under(&build->tree, "ROOT");
    struct subtree system = tree_under(&build->tree, "SYSTEM");
    tree_put_subtree(joined, "root", &root);
    tree_remove(joined, "root/system");
    tree_put_subtree(joined, "root/system", &system);
    return tree_under(joined, "root");
}

/* The patch is no larger than recovery, and that no larger than this. */
static uint64_t recovery_size_bound(const struct build *build)
{
    static const char *const FOLDERS[] = {"RECOVERY", "BOOTABLE_IMAGES"};
    uint64_t bound = 0;
    for (size_t i = 0; i < ARRAY_COUNT(FOLDERS); i++) {
        struct subtree files = tree_under(&build->tree, FOLDERS[i]);
        for (size_t j = 0; j < files.count; j++)
            bound += round_up(node_size(files.nodes[j]) + 1, IMAGE_BLOCK_SIZE);
    }
    return bound;
}

/*
 * Up to Android 4.4 a package puts the recovery patch into /system, though the image lacks it.
 * Making the patch takes long, so `size` is left at 0 where it could not matter.
 */
static bool measure_recovery_patch(const struct build *build, const struct fs_image *image,
                                   uint64_t *size, const struct runtime *runtime, struct err *err)
{
    if (release_has(&build->release, FEATURE_RECOVERY_PATCH_IN_BUILD) ||
        tree_find(&build->tree, "SYSTEM/recovery-from-boot.p") ||
        !fs_is_nearly_full(image->used + recovery_size_bound(build), image->capacity))
        return true;
    SCOPED_BUFFER boot = {0};
    SCOPED_BUFFER recovery = {0};
    SCOPED_BUFFER patch = {0};
    if (!build_load_boot_image(build, "boot", &boot, runtime, err) ||
        !build_load_boot_image(build, "recovery", &recovery, runtime, err))
        return false;
    const struct boot_images images = {buffer_span(&boot), buffer_span(&recovery)};
    if (boot.size > 0 && recovery.size > 0 &&
        !recovery_patch_make(build, &images, runtime, &patch, err))
        return false;
    *size = round_up(patch.size, IMAGE_BLOCK_SIZE);
    return true;
}

static void warn_if_unlabelled(const struct build *build, const struct runtime *runtime)
{
    const struct node *sample = tree_find(&build->tree, "SYSTEM/build.prop");
    if (sample && !sample->attrs.label && release_has(&build->release, FEATURE_NEEDS_LABELS))
        report_warning(runtime,
                       "%s: system.img has no SELinux labels, without which Android %s does not "
                       "start; see --file_contexts",
                       build->origin, build->release.name);
}

/* Other boards may have a newer kernel, and devices may hold this image, so its bytes stay. */
static void warn_if_lz4_is_too_new(const struct build *build, const char *name,
                                   const struct fs_options *options, const struct runtime *runtime)
{
    if (options->type == FS_SQUASHFS && !options->squashfs.compressor &&
        build_predates_squashfs_lz4(build))
        report_warning(runtime,
                       "%s: %s.img is packed with LZ4, which Linux mounts only from 3.19 on; most "
                       "kernels of Android %s need --set %s_squashfs_compressor=gzip",
                       build->origin, name, build->release.name, name);
}

bool build_fs_image(const struct build *build, const struct partition *partition,
                    const struct fs_options *options, struct fs_image *image,
                    const struct runtime *runtime, struct err *err)
{
    const char *name = partition->name;
    const struct area *area = partition->area;
    bool is_system = str_equal(name, "system");
    struct fs_options own = {0};
    if (!check_unverified(build, partition, err) ||
        (!options && !build_fs_options(build, partition, &own, err)))
        return false;
    SCOPED_TREE joined = {0};
    struct subtree files = is_system && build_has_root_in_system(build)
                               ? join_root_and_system(build, &joined)
                               : tree_under(&build->tree, area->folder);
    if (!files.top && partition->writer != WRITTEN_NEVER)
        return err_set(err, "%s: has neither %s/ nor IMAGES/%s.img", build->origin, area->folder,
                       name);
    if (!fs_image_build(image, &files, options ? options : &own, runtime, err))
        return err_wrap(err, "%s: %s.img", build->origin, name);
    if (is_system && !options &&
        !build_warn_of_mounted_type(build, "system.img", fs_type_name(own.type), runtime, err))
        return false;
    warn_if_lz4_is_too_new(build, name, options ? options : &own, runtime);
    if (is_system)
        warn_if_unlabelled(build, runtime);

    uint64_t patch_size = 0;
    if (is_system && !measure_recovery_patch(build, image, &patch_size, runtime, err))
        return false;
    uint64_t needed = image->used + patch_size;
    if (!fs_check_room(&files, needed, image->capacity, err))
        return err_wrap(err, "%s: %s.img with the recovery patch", build->origin, name);
    if (fs_is_nearly_full(needed, image->capacity))
        report_warning(runtime, "%s.img is nearly full: it takes %" PRIu64 " of %" PRIu64 " bytes",
                       name, needed, image->capacity);
    return true;
}

static bool read_block_map(struct partition_image *image, const struct build *build,
                           const struct runtime *runtime, struct err *err)
{
    SCOPED_FREE char *path = str_format("IMAGES/%s.map", image->name);
    SCOPED_BUFFER text = {0};
    if (tree_find_file(&build->tree, path) && !build_read_file(build, path, &text, err))
        return false;
    if (!block_map_parse(&image->map, buffer_span(&text), image->block_count, err))
        return err_wrap(err, "%s: %s", build->origin, path);
    struct content raw = partition_image_content(image);
    if (image->map.count > 0 || !ext_has_magic(&raw))
        return true;

    bool is_root = str_equal(image->name, "system") && build_has_root_in_system(build);
    /* A map only guides the search for patches, so the image is of use without one. */
    if (!ext_read_block_map(&raw, is_root ? "" : image->name, &image->map, err)) {
        report_warning(runtime, "%s: IMAGES/%s.img has no block map, and none can be derived: %s",
                       build->origin, image->name, err->text);
        block_map_free(&image->map);
    }
    return true;
}

static void find_cared_blocks(struct partition_image *image, bool is_sparse)
{
    const struct virtual_file *raw = &image->fs.raw;
    if (!is_sparse) {
        block_runs_add(&image->care, 0, image->block_count);
        return;
    }
    uint64_t covered = 0;
    for (size_t i = 0; i < raw->pieces.count; i++) {
        const struct file_piece *piece = &raw->pieces.items[i];
        uint64_t first = MAX(piece->offset / IMAGE_BLOCK_SIZE, covered);
        covered = round_up(piece->offset + piece->size, IMAGE_BLOCK_SIZE) / IMAGE_BLOCK_SIZE;
        if (first < covered)
            block_runs_add(&image->care, first, covered);
    }
}

bool partition_image_open(struct partition_image *image, const struct build *build,
                          const struct partition *partition, const struct runtime *runtime,
                          struct err *err)
{
    image->name = partition->name;
    const struct node *stored = partition_stored_image(build, partition);
    SCOPED_FREE char *path = stored ? str_copy(stored->path) : str_format("%s.img", image->name);
    bool is_sparse = false;
    if (stored) {
        if (!sparse_open(&image->fs.raw, &stored->content, &is_sparse, err))
            return err_wrap(err, "%s: %s", build->origin, path);
    } else {
        if (!build_fs_image(build, partition, NULL, &image->fs, runtime, err))
            return false;
        is_sparse = fs_image_file(&image->fs) != &image->fs.raw;
        image->map = image->fs.map;
        image->fs.map = (struct block_map){0};
    }
    uint64_t size = image->fs.raw.size;
    if (size == 0 || size % IMAGE_BLOCK_SIZE != 0)
        return err_set(err, "%s: %s has %" PRIu64 " bytes, which is not a number of %u-byte blocks",
                       build->origin, path, size, IMAGE_BLOCK_SIZE);
    image->block_count = size / IMAGE_BLOCK_SIZE;
    find_cared_blocks(image, is_sparse);
    return !stored || read_block_map(image, build, runtime, err);
}

void partition_image_close(struct partition_image *image)
{
    free(image->care.items);
    block_map_free(&image->map);
    fs_image_free(&image->fs);
    *image = (struct partition_image){0};
}

bool partition_image_read(const struct partition_image *image, uint64_t first_block,
                          uint64_t block_count, uint8_t *out, struct err *err)
{
    return virtual_file_read(&image->fs.raw, first_block * IMAGE_BLOCK_SIZE, out,
                             block_count * IMAGE_BLOCK_SIZE, err) ||
           err_wrap(err, "%s.img", image->name);
}

struct content partition_image_content(const struct partition_image *image)
{
    return virtual_file_content(&image->fs.raw);
}
