#include "device/provision.h"

#include "assemble/fs_images.h"
#include "assemble/recovery_patch.h"
#include "base/files.h"
#include "device/inodes.h"
#include "device/recovery_props.h"
#include "device/super.h"
#include "device/traits.h"
#include "image/fs/ext_read.h"
#include "model/imported.h"

/* The build whose recovery runs the package. */
static const struct build *installed_build(struct build_pair builds)
{
    return builds.source ? builds.source : builds.target;
}

static struct blob *blob_of_image(struct simulation *simulation, struct span image)
{
    const struct content content = content_of_span(image);
    if (image.size == 0)
        return NULL;
    struct blob *blob = blob_of_content(&simulation->store, &content);
    /* Patches are prepared ahead for the sources whose hashes are known. */
    blob_sha1(blob);
    return blob;
}

static void borrow_boot_images(struct simulation *simulation, const struct build *build,
                               struct blob **boot, struct blob **recovery)
{
    const struct boot_images images = build ? build_boot_images(build) : (struct boot_images){0};
    *boot = blob_of_image(simulation, images.boot);
    *recovery = blob_of_image(simulation, images.recovery);
}

/* A ROM checks what the phone's own recovery says, which its build does not tell. */
static void forget_checked_props(struct simulation *simulation, const struct build *build)
{
    SCOPED_STRINGS keys = props_split(&build->settings, CHECKED_PROPS_SETTING, " ");
    for (size_t i = 0; i < keys.count; i++) {
        strings_add(&simulation->keys_of_phone, keys.items[i]);
        props_set(&simulation->old_recovery_props, keys.items[i], "");
        props_set(&simulation->new_recovery_props, keys.items[i], "");
    }
}

bool provision_simulation(struct simulation *simulation, struct build_pair builds, struct err *err)
{
    const struct build *installed = installed_build(builds);
    const struct build *newest = builds.target ? builds.target : builds.source;
    simulation->script.has_strict_numbers = has_trait(simulation->release, TRAIT_STRICT_NUMBERS);
    simulation->old_recovery_build = installed;
    simulation->new_recovery_build = builds.target;
    if (!installed) {
        recovery_props_from_metadata(&simulation->metadata, &simulation->old_recovery_props);
        recovery_props_from_metadata(&simulation->metadata, &simulation->new_recovery_props);
        recovery_props_suit_script(simulation);
        return true;
    }
    simulation->knows_build_props = true;
    simulation->keys_of_phone = props_split(&newest->settings, "oem_fingerprint_properties", " ");
    borrow_boot_images(simulation, builds.source, &simulation->old_boot, &simulation->old_recovery);
    borrow_boot_images(simulation, builds.target, &simulation->new_boot, &simulation->new_recovery);
    if (!board_of(newest, &simulation->board, err) ||
        !recovery_props_from_build(installed, &simulation->old_recovery_props, err) ||
        !recovery_props_from_build(newest, &simulation->new_recovery_props, err))
        return false;
    forget_checked_props(simulation, newest);
    if (simulation_is_of_rom(simulation))
        recovery_props_suit_script(simulation);
    return true;
}

/* A partition is as large as either build says. */
static bool read_capacity(struct build_pair builds, struct device_partition *partition,
                          struct err *err)
{
    const char *mount_point = partition->mount_point;
    SCOPED_FREE char *key =
        str_format("%s_size", str_equal(mount_point, "/data") ? "userdata" : mount_point + 1);
    uint64_t old_size = 0;
    uint64_t new_size = 0;
    if ((builds.source && !build_get_size(builds.source, key, &old_size, err)) ||
        (builds.target && !build_get_size(builds.target, key, &new_size, err)))
        return false;
    /* But for /cache, whose size the package is planned for. */
    bool follows_target = new_size > 0 && str_equal(mount_point, "/cache");
    partition->capacity = follows_target ? new_size : MAX(old_size, new_size);
    return true;
}

static const char *mount_point_of(const struct fstab *fstab, const struct volume *volume)
{
    bool is_root =
        str_equal(volume->mount_point, "/") || str_equal(volume->mount_point, "/system_root");
    return is_root && !fstab_find(fstab, "/system") ? "/system" : volume->mount_point;
}

static void add_volume(struct device *device, const struct fstab *fstab,
                       const struct volume *volume)
{
    const char *mount_point = mount_point_of(fstab, volume);
    if (mount_point[0] != '/' || device_partition_for(device, mount_point) ||
        device_partition_by_node(device, volume->device))
        return;
    struct device_partition *partition = device_add_partition(device, volume->device);
    partition->is_listed = true;
    partition->medium = volume_medium(volume);
    partition->mount_point = blob_store_text(device->store, mount_point);
    partition->fs_type = blob_store_text(device->store, volume->fs_type);
    if (!volume_is_raw(volume))
        device_make_root(partition);
}

static bool lay_out(struct simulation *simulation, struct build_pair builds, struct device *device,
                    struct err *err)
{
    *device = (struct device){.store = &simulation->store};
    const struct build *installed = installed_build(builds);
    for (size_t i = 0; installed && i < installed->fstab.count; i++)
        add_volume(device, &installed->fstab, &installed->fstab.items[i]);
    device->has_fstab = device->partitions.count > 0;
    if (!device_partition_for(device, "/cache"))
        device_add_partition(device, NULL)->mount_point = "/cache";
    for (size_t i = 0; i < device->partitions.count; i++) {
        if (!read_capacity(builds, device->partitions.items[i], err))
            return false;
    }
    return true;
}

static bool lay_out_super(struct device *device, const struct build *build, struct err *err)
{
    return !build || super_lay_out(device, &build->settings, err) ||
           err_wrap(err, "%s: misc_info.txt", build->origin);
}

/* A build without vendor meets a super that another build laid out, and must leave it so. */
static bool lay_out_shared_super(struct device *device, struct build_pair builds, struct err *err)
{
    const struct build *installed = installed_build(builds);
    if (!lay_out_super(device, installed, err))
        return false;
    for (size_t i = 0; i < builds.target->partitions.count; i++) {
        const struct partition *row = &builds.target->partitions.items[i];
        if (row->is_dynamic)
            super_ensure_partition(device, row->name);
    }
    const struct volume *vendor = build_volume_of(installed, "vendor");
    bool lacks_row = !vendor && props_is_true(&builds.target->settings, SHARES_SUPER_SETTING);
    if (lacks_row || (vendor && volume_has_flag(vendor, "logical")))
        super_ensure_partition(device, "vendor");
    return true;
}

static bool target_shares_super(struct build_pair builds)
{
    return builds.target && build_shares_super(builds.target);
}

static void release_image(void *image)
{
    partition_image_close(image);
    free(image);
}

/* A device has mounted what it holds, so its block 0 is not the image's. */
static bool count_a_mount(struct simulation *simulation, struct block_ids blocks, struct err *err)
{
    SCOPED_BUFFER block = {0};
    blocks.count = 1;
    if (!block_store_read(&simulation->blocks, blocks, buffer_resize(&block, IMAGE_BLOCK_SIZE),
                          err))
        return false;
    uint8_t *count = block.data + EXT_MOUNT_COUNT_OFFSET;
    put_le16(count, get_le16(count) + 1);
    const struct blob *mounted = blob_keep(&simulation->store, &block, err);
    if (mounted)
        blocks.items[0] = block_store_add(&simulation->blocks, &mounted->content);
    return mounted != NULL;
}

static bool put_blocks(struct simulation *simulation, struct device_partition *partition,
                       const struct build *build, const struct partition *row, bool is_installed,
                       struct err *err)
{
    struct partition_image *image = mem_alloc(1, sizeof *image);
    blob_store_keep(&simulation->store, image, release_image);
    if (!partition_image_open(image, build, row, simulation->runtime, err))
        return false;
    if (image->block_count > BLOCK_COUNT_LIMIT)
        return err_set(err, "%s: %s.img is over 32 GiB", build->origin, image->name);
    struct content content = partition_image_content(image);
    uint32_t first_id = block_store_add(&simulation->blocks, &content);
    block_ids_resize(&partition->blocks, image->block_count);
    for (size_t i = 0; i < image->care.count; i++) {
        for (uint64_t block = image->care.items[i].first; block < image->care.items[i].end; block++)
            partition->blocks.items[block] = first_id + (uint32_t)block;
    }
    partition->map = &image->map;
    partition->holds_build = true;
    if (partition->capacity > 0 || partition->group)
        partition->capacity = MAX(partition->capacity, content.size);
    return !is_installed || !ext_has_magic(&content) ||
           count_a_mount(simulation, partition->blocks, err);
}

/* Images are opened only for a package that deals in blocks. */
static bool put_images(struct simulation *simulation, struct device *device,
                       const struct build *build, bool is_installed, struct err *err)
{
    if (!simulation_uses_blocks(simulation))
        return true;
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *row = &build->partitions.items[i];
        SCOPED_FREE char *mount_point = str_format("/%s", row->name);
        struct device_partition *partition = device_partition_for(device, mount_point);
        if (partition && partition_is_updated_file_system(row) && build_has_image(build, row) &&
            !put_blocks(simulation, partition, build, row, is_installed, err))
            return false;
    }
    return true;
}

/* The source's dynamic partitions that the target does not have stay as they are. */
static bool put_kept_images(struct simulation *simulation, struct device *device,
                            struct build_pair builds, struct err *err)
{
    for (size_t i = 0; builds.source && i < builds.source->partitions.count; i++) {
        const struct partition *row = &builds.source->partitions.items[i];
        struct device_partition *partition = device_partition_by_node(device, row->name);
        bool is_kept = row->is_dynamic && build_has_image(builds.source, row) &&
                       !build_has_image(builds.target, build_partition(builds.target, row->name));
        if (is_kept && partition && simulation_uses_blocks(simulation) &&
            !put_blocks(simulation, partition, builds.source, row, false, err))
            return false;
    }
    return true;
}

/* Hooks may check or patch the image that such a partition holds. */
static void put_requested_images(struct device *device, const struct build *source)
{
    for (size_t i = 0; i < source->partitions.count; i++) {
        const struct partition *row = &source->partitions.items[i];
        const struct node *image = partition_stored_image(source, row);
        if (row->writer != WRITTEN_ON_REQUEST || !image || !row->volume ||
            !volume_is_raw(row->volume))
            continue;
        struct device_partition *partition = device_partition_by_node(device, row->volume->device);
        if (partition)
            partition->image = blob_of_content(device->store, &image->content);
    }
}

static void put_image(struct device *device, const char *mount_point, struct blob *image)
{
    struct device_partition *partition = device_partition_for(device, mount_point);
    if (partition)
        partition->image = image;
}

static void put_files(struct device *device, const struct build *build)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *row = &build->partitions.items[i];
        struct subtree files = partition_files(build, row);
        SCOPED_FREE char *mount_point = str_format("/%s", row->name);
        struct device_partition *partition = device_partition_for(device, mount_point);
        if (!partition_is_updated_file_system(row) || files.count == 0)
            continue;
        if (!partition) {
            partition = device_add_partition(device, NULL);
            partition->mount_point = blob_store_text(device->store, mount_point);
        }
        inode_load_tree(device->store, partition, &files);
        partition->holds_build = true;
    }
}

/* Adds a file of unknown bytes, unless the path is taken. `path` lies in a folder of the build. */
static void put_unknown_file(struct device *device, const char *path, uint32_t mode)
{
    SCOPED_FREE char *device_path = device_path_of(path);
    SCOPED_STRINGS names = str_split(device_path, "/");
    SCOPED_FREE char *mount_point = str_format("/%s", names.items[0]);
    const struct device_partition *partition = device_partition_for(device, mount_point);
    struct inode *inode = partition ? partition->root : NULL;
    for (size_t i = 1; inode && inode->kind == NODE_DIRECTORY && i < names.count; i++) {
        struct inode *directory = inode;
        inode = inode_child(directory, names.items[i]);
        if (inode)
            continue;
        bool is_last = i + 1 == names.count;
        inode = inode_add(directory, blob_store_text(device->store, names.items[i]),
                          is_last ? NODE_FILE : NODE_DIRECTORY);
        inode->attrs =
            (struct inode_attrs){.mode = is_last ? mode : 0755, .label = LABEL_BY_CONTEXTS};
        if (is_last)
            inode->blob = blob_unknown(device->store, 0);
    }
}

/* The package that installed the source brought these two along, if the build lacks them. */
static bool put_recovery_pair(struct device *device, const struct build *source, struct err *err)
{
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!recovery_paths_of(source, &paths, err))
        return false;
    put_unknown_file(device, paths.payload, 0644);
    put_unknown_file(device, paths.script, 0544);
    return true;
}

bool provision_old_device(struct simulation *simulation, struct build_pair builds,
                          struct device *device, struct err *err)
{
    if (!lay_out(simulation, builds, device, err))
        return false;
    if (target_shares_super(builds) ? !lay_out_shared_super(device, builds, err)
                                    : !lay_out_super(device, installed_build(builds), err))
        return false;
    device->has_unknown_super = !installed_build(builds);
    put_unknown_file(device, "DATA/" EARLIER_FILE_NAME, 0600);
    if (!builds.source) {
        if (builds.target)
            put_unknown_file(device, "SYSTEM/" EARLIER_FILE_NAME, 0644);
        return true;
    }
    put_files(device, builds.source);
    put_image(device, "/boot", simulation->old_boot);
    put_image(device, "/recovery", simulation->old_recovery);
    put_requested_images(device, builds.source);
    return put_images(simulation, device, builds.source, true, err) &&
           (!simulation->old_recovery || put_recovery_pair(device, builds.source, err));
}

bool provision_new_device(struct simulation *simulation, struct build_pair builds,
                          struct device *device, struct err *err)
{
    if (!lay_out(simulation, builds, device, err))
        return false;
    if (!target_shares_super(builds) && !lay_out_super(device, builds.target, err))
        return false;
    if (target_shares_super(builds) && !(lay_out_shared_super(device, builds, err) &&
                                         put_kept_images(simulation, device, builds, err)))
        return false;
    put_files(device, builds.target);
    put_image(device, "/boot", simulation->new_boot);
    put_image(device, "/recovery", simulation->new_recovery);
    return put_images(simulation, device, builds.target, false, err);
}
