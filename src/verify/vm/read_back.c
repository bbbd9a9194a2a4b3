#include "verify/vm/read_back.h"

#include "device/image_files.h"
#include "device/inodes.h"
#include "device/super.h"
#include "image/container/super.h"
#include "image/fs/ext_read.h"

static void release_area(void *area)
{
    virtual_file_free(area);
    free(area);
}

/* An area is the bytes of a partition. Each of its pieces is a range of the disk, or zeros. */
static struct virtual_file *new_area(const struct read_back *job)
{
    struct virtual_file *area = mem_alloc(1, sizeof *area);
    blob_store_keep(&job->simulation->store, area, release_area);
    return area;
}

static struct virtual_file *area_of_slice(const struct read_back *job, const struct slice *slice)
{
    const struct content whole = content_of_storage(&job->disk->file, 0, job->disk->file.size);
    struct virtual_file *area = new_area(job);
    virtual_file_add_range(area, 0, &whole, slice->range.offset, slice->range.size);
    return area;
}

static bool was_changed(const struct read_back *job, const struct virtual_file *area)
{
    for (size_t i = 0; i < area->pieces.count; i++) {
        const struct file_piece *piece = &area->pieces.items[i];
        if (!piece->is_fill && disk_was_changed(job->disk, piece->source_offset, piece->size))
            return true;
    }
    return false;
}

/* A block that was erased or never written is unknown: flash need not give zeros for it. */
static struct block_ids read_blocks(const struct read_back *job, const struct virtual_file *area)
{
    const struct content content = virtual_file_content(area);
    uint32_t first_id = block_store_add(&job->simulation->blocks, &content);
    struct block_ids blocks = {0};
    block_ids_resize(&blocks, MIN(area->size / IMAGE_BLOCK_SIZE, BLOCK_COUNT_LIMIT));
    size_t known_end = 0;
    for (size_t i = 0; i < area->pieces.count; i++) {
        const struct file_piece *piece = &area->pieces.items[i];
        for (uint64_t at = 0; at < piece->size; at += IMAGE_BLOCK_SIZE) {
            size_t index = (piece->offset + at) / IMAGE_BLOCK_SIZE;
            bool is_known = job->takes_blank_blocks_as_zeros || piece->is_fill ||
                            disk_block_has_data(job->disk, piece->source_offset + at);
            if (index >= blocks.count || !is_known)
                continue;
            blocks.items[index] = first_id + (uint32_t)index;
            known_end = index + 1;
        }
    }
    block_ids_resize(&blocks, known_end);
    return blocks;
}

/* Up to its last block with data; a file system may claim the blocks behind that too. */
static struct blob *read_image(const struct read_back *job, const struct virtual_file *area)
{
    struct content content = virtual_file_content(area);
    uint64_t end = 0;
    for (size_t i = 0; i < area->pieces.count; i++) {
        const struct file_piece *piece = &area->pieces.items[i];
        for (uint64_t at = 0; !piece->is_fill && at < piece->size; at += DISK_BLOCK_SIZE) {
            if (disk_block_has_data(job->disk, piece->source_offset + at))
                end = piece->offset + at + DISK_BLOCK_SIZE;
        }
    }
    content.size = MIN(MAX(end, ext_declared_size(&content)), area->size);
    struct blob *image = blob_of_content(&job->simulation->store, &content);
    image->seekable = image;
    return image;
}

/* The guest has no SELinux, so a file has a label only if the script set one. */
static void leave_labels_to_device(struct inode *inode)
{
    if (!inode->attrs.label)
        inode->attrs.label = LABEL_BY_CONTEXTS;
    for (size_t i = 0; i < inode->children.count; i++)
        leave_labels_to_device(inode->children.items[i]);
}

static bool read_files(const struct read_back *job, struct device_partition *partition,
                       struct fault *fault)
{
    struct err err;
    enum image_files result = image_files_read(job->simulation, partition, &err);
    if (result == IMAGE_FILES_DAMAGED)
        return fault_set(fault, device_partition_name(partition), "its file system is damaged: %s",
                         err.text);
    partition->image = NULL;
    partition->files_were_changed = true;
    if (result == IMAGE_FILES_NOT_EXT)
        return true;
    struct inode *filler = inode_child(partition->root, FILLER_NAME);
    if (filler) {
        inode_detach(filler);
        inode_free(filler);
    }
    leave_labels_to_device(partition->root);
    return true;
}

static bool read_partition(const struct read_back *job, struct device_partition *partition,
                           const struct virtual_file *area, struct fault *fault)
{
    bool was_formatted =
        partition->node && strings_contain(&job->needs->formatted, partition->node);
    bool is_updated_by_blocks =
        partition->group ||
        (partition->node && strings_contain(&job->needs->updated, partition->node));
    device_erase(partition);
    partition->was_written = true;
    partition->image = read_image(job, area);
    if (is_updated_by_blocks)
        partition->blocks = read_blocks(job, area);
    /* Mounting and formatting write times and random numbers, so then only the files compare. */
    bool was_mounted = ext_last_mount_time(&partition->image->content) >= job->start_time;
    if (was_mounted || (was_formatted && !is_updated_by_blocks))
        return read_files(job, partition, fault);
    return true;
}

static bool is_in_table(const struct super_table *table, const char *name)
{
    for (size_t i = 0; i < table->partitions.count; i++) {
        if (str_equal(table->partitions.items[i].name.text, name))
            return true;
    }
    return false;
}

static void take_table(struct device *device, const struct super_table *table)
{
    device->groups.count = 0;
    for (size_t i = 0; i < table->groups.count; i++) {
        const struct super_group *group = &table->groups.items[i];
        const char *name = blob_store_text(device->store, group->name.text);
        LIST_PUSH(&device->groups, (struct partition_group){name, group->size_limit});
    }
    for (size_t i = device->partitions.count; i-- > 0;) {
        struct device_partition *partition = device->partitions.items[i];
        if (partition->group && !is_in_table(table, partition->node))
            device_remove_partition(device, partition);
    }
    for (size_t i = 0; i < table->partitions.count; i++) {
        const struct super_partition *row = &table->partitions.items[i];
        super_ensure_partition(device, row->name.text);
        struct device_partition *partition = super_find_partition(device, row->name.text);
        partition->group = device->groups.items[row->group].name;
        if (partition->capacity > 0 || row->size != UNKNOWN_DYNAMIC_SIZE)
            partition->capacity = row->size;
    }
}

/* Every partition is read again, since a change of the table can lose blocks with no write. */
static bool read_super(const struct read_back *job, const struct virtual_file *super,
                       struct device *device, struct fault *fault)
{
    const struct content content = virtual_file_content(super);
    SCOPED_SUPER_TABLE table = {0};
    struct err err;
    if (!super_read_table(&table, &content, &err))
        return fault_set(fault, "super", "%s", err.text);
    take_table(device, &table);
    for (size_t i = 0; i < table.partitions.count; i++) {
        const struct super_partition *row = &table.partitions.items[i];
        struct device_partition *partition = super_find_partition(device, row->name.text);
        struct virtual_file *area = new_area(job);
        if (!super_open_partition(&table, row, super, area, &err))
            return fault_set(fault, row->name.text, "%s", err.text);
        device_erase(partition);
        if (partition->capacity > 0 && !read_partition(job, partition, area, fault))
            return false;
        partition->was_written = was_changed(job, area);
    }
    return true;
}

bool read_back_device(const struct read_back *job, struct device *device, struct fault *fault)
{
    for (size_t i = 0; i < job->layout->slices.count; i++) {
        const struct slice *slice = &job->layout->slices.items[i];
        struct device_partition *partition = slice_partition(slice, device);
        const struct virtual_file *area = area_of_slice(job, slice);
        /* Recovery clears the misc partition when it is done. */
        if (!was_changed(job, area) || str_equal(slice->mount_point, "/misc"))
            continue;
        if (slice->is_super && !read_super(job, area, device, fault))
            return false;
        if (partition && !read_partition(job, partition, area, fault))
            return false;
    }
    return true;
}
