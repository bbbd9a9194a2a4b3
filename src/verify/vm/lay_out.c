#include "verify/vm/lay_out.h"

#include "base/files.h"
#include "device/inodes.h"
#include "image/container/super.h"
#include "image/fs/filesystem.h"

#define TOP "top"
#define BLOCKS_PER_COPY 256
/* A journal alone takes 4 MiB. */
#define SMALLEST_SIZE_WITH_JOURNAL (8 * MIB)

struct job {
    struct disk *disk;
    struct simulation *simulation;
    const struct device *device;
};

static bool put_file_system(struct disk *disk, uint64_t offset, const struct fs_image *image,
                            struct err *err)
{
    const struct content whole = virtual_file_content(&image->raw);
    for (size_t i = 0; i < image->raw.pieces.count; i++) {
        const struct file_piece *piece = &image->raw.pieces.items[i];
        const struct content part = content_of_range(&whole, piece->offset, piece->size);
        struct disk_cursor cursor = {disk, offset + piece->offset};
        if (!content_stream(&part, disk_sink, &cursor, err))
            return false;
    }
    return true;
}

static bool content_of_blob(struct blob *blob, struct content *content, struct err *err)
{
    if (blob && blob->kind != BLOB_CONTENT && blob->kind != BLOB_UNKNOWN &&
        !(blob = blob_seekable(blob, err)))
        return false;
    if (blob && blob->kind == BLOB_CONTENT)
        *content = content_borrow(&blob->content);
    return true;
}

static bool add_inode(struct tree *tree, const char *path, const struct inode *inode,
                      struct err *err)
{
    struct content content = {0};
    struct node *node = NULL;
    if (!content_of_blob(inode->blob, &content, err))
        return false;
    if (inode->kind == NODE_FILE)
        node = tree_put_file(tree, path, content);
    else if (inode->kind == NODE_SYMLINK)
        node = tree_put_symlink(tree, path, inode->link_target);
    else
        node = tree_put_directory(tree, path);
    inode_copy_attrs(inode, &node->attrs);
    for (size_t i = 0; i < inode->children.count; i++) {
        SCOPED_FREE char *child_path = path_join(path, inode->children.items[i]->name);
        if (!add_inode(tree, child_path, inode->children.items[i], err))
            return false;
    }
    return true;
}

/* The simulated device answers for this file from the properties that it is given. */
static void add_oem_props(struct tree *tree, const struct props *props)
{
    struct buffer text = {0};
    props_format(props, &text);
    tree_put_file(tree, TOP "/oem.prop", content_of_buffer(&text));
}

static bool put_files(const struct job *job, const struct device_partition *partition,
                      struct disk_range range, struct err *err)
{
    SCOPED_TREE tree = {0};
    tree_put_directory(&tree, TOP);
    if (partition->root && !add_inode(&tree, TOP, partition->root, err))
        return false;
    if (str_equal(partition->mount_point, "/oem") && !tree_find(&tree, TOP "/oem.prop"))
        add_oem_props(&tree, &job->simulation->given_props);
    const struct subtree files = tree_under(&tree, TOP);
    const struct fs_options options = {.type = FS_EXT4,
                                       .mount_point =
                                           path_basename(device_partition_name(partition)),
                                       .size = range.size,
                                       .ext.no_journal = range.size < SMALLEST_SIZE_WITH_JOURNAL};
    SCOPED_FS_IMAGE image = {0};
    return fs_image_build(&image, &files, &options, job->simulation->runtime, err) &&
           put_file_system(job->disk, range.offset, &image, err);
}

static bool put_blocks(const struct job *job, struct block_ids blocks, uint64_t offset,
                       struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    for (size_t first = 0; first < blocks.count;) {
        struct block_ids run = {blocks.items + first, 0};
        while (run.count < MIN(BLOCKS_PER_COPY, blocks.count - first) &&
               run.items[run.count] != BLOCK_UNKNOWN)
            run.count++;
        buffer_resize(&bytes, run.count * IMAGE_BLOCK_SIZE);
        if (!block_store_read(&job->simulation->blocks, run, bytes.data, err) ||
            !disk_lay_out(job->disk, offset + first * IMAGE_BLOCK_SIZE, buffer_span(&bytes), err))
            return false;
        first += MAX(run.count, 1);
    }
    return true;
}

static bool put_partition(const struct job *job, const struct device_partition *partition,
                          struct disk_range range, struct err *err)
{
    uint64_t block_bytes = (uint64_t)partition->blocks.count * IMAGE_BLOCK_SIZE;
    if (MAX(block_bytes, partition->image ? partition->image->size : 0) > range.size)
        return err_set(err, "its image is larger than the partition");
    struct disk_cursor cursor = {job->disk, range.offset};
    if (partition->blocks.count > 0)
        return put_blocks(job, partition->blocks, range.offset, err);
    if (partition->image)
        return blob_stream(partition->image, disk_sink, &cursor, err);
    /* The updater keeps plain files in /cache, so ext4 will do there for any type. */
    bool has_files = str_equal(partition->mount_point, "/cache") ||
                     (partition->root && guest_mounts(partition->fs_type));
    return !has_files || range.size == 0 || put_files(job, partition, range, err);
}

static bool put_named_partition(const struct job *job, const struct device_partition *partition,
                                struct disk_range range, struct err *err)
{
    return put_partition(job, partition, range, err) ||
           err_wrap(err, "%s cannot be laid out", device_partition_name(partition));
}

static struct super_name name_in_super(const char *text)
{
    struct super_name name = {0};
    memcpy(name.text, text, MIN(strlen(text), SUPER_NAME_SIZE));
    return name;
}

static uint32_t find_or_add_group(struct super_table *table, const char *name, uint64_t size_limit)
{
    for (uint32_t i = 0; i < table->groups.count; i++) {
        if (str_equal(table->groups.items[i].name.text, name))
            return i;
    }
    LIST_PUSH(&table->groups, (struct super_group){name_in_super(name), size_limit});
    return (uint32_t)table->groups.count - 1;
}

static void add_to_table(struct super_table *table, const struct device_partition *partition,
                         struct super_extent extent)
{
    const struct super_partition row = {.name = name_in_super(partition->node),
                                        .group = find_or_add_group(table, partition->group, 0),
                                        .first_extent = (uint32_t)table->extents.count,
                                        .extent_count = 1};
    LIST_PUSH(&table->partitions, row);
    LIST_PUSH(&table->extents, extent);
}

static bool put_super(const struct job *job, struct disk_range super, struct err *err)
{
    const struct device *device = job->device;
    SCOPED_SUPER_TABLE table = {.size = super.size};
    find_or_add_group(&table, "default", 0);
    for (size_t i = 0; i < device->groups.count; i++)
        find_or_add_group(&table, device->groups.items[i].name, device->groups.items[i].size_limit);
    uint64_t offset = SUPER_ALIGNMENT;
    for (size_t i = 0; i < device->partitions.count; i++) {
        const struct device_partition *partition = device->partitions.items[i];
        if (!partition->group)
            continue;
        uint64_t size = partition->capacity > 0 ? partition->capacity : UNKNOWN_DYNAMIC_SIZE;
        if (offset + size > super.size)
            return err_set(err, "%s does not fit into super", partition->node);
        add_to_table(&table, partition, (struct super_extent){.offset = offset, .size = size});
        const struct disk_range range = {super.offset + offset, partition->capacity};
        if (!put_named_partition(job, partition, range, err))
            return false;
        offset += round_up(size, SUPER_ALIGNMENT);
    }
    SCOPED_BUFFER start = {0};
    return super_write_table(&table, &start, err) &&
           disk_lay_out(job->disk, super.offset, buffer_span(&start), err);
}

static bool put_partition_table(struct disk *disk, const struct layout *layout, struct err *err)
{
    struct disk_range ranges[GPT_PARTITION_LIMIT] = {0};
    for (size_t i = 0; i < layout->slices.count; i++)
        ranges[i] = layout->slices.items[i].range;
    SCOPED_BUFFER start = {0};
    gpt_make(ranges, layout->slices.count, layout->disk_size, &start);
    return disk_lay_out(disk, 0, buffer_span(&start), err);
}

bool lay_out_device(struct disk *disk, const struct layout *layout, struct simulation *simulation,
                    const struct device *device, struct err *err)
{
    const struct job job = {disk, simulation, device};
    if (!disk_open(disk, layout->disk_size, err) || !put_partition_table(disk, layout, err))
        return false;
    for (size_t i = 0; i < layout->slices.count; i++) {
        const struct slice *slice = &layout->slices.items[i];
        const struct device_partition *partition = slice_partition(slice, device);
        if (slice->is_super && !put_super(&job, slice->range, err))
            return false;
        if (partition && !put_named_partition(&job, partition, slice->range, err))
            return false;
    }
    return true;
}

bool lay_out_package(struct disk *disk, const char *name, const struct simulation *simulation,
                     struct err *err)
{
    const struct storage *package = simulation->zip.storage;
    SCOPED_TREE tree = {0};
    SCOPED_FREE char *path = path_join(TOP, name);
    tree_put_file(&tree, path, content_of_storage(package, 0, package->size));
    const struct subtree files = tree_under(&tree, TOP);
    const struct fs_options options = {.type = FS_EXT4, .ext.no_journal = true};
    SCOPED_FS_IMAGE image = {0};
    return fs_image_build(&image, &files, &options, simulation->runtime, err) &&
           disk_open(disk, image.raw.size, err) && put_file_system(disk, 0, &image, err);
}
