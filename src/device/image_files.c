#include "device/image_files.h"

#include "device/inodes.h"
#include "image/fs/ext_read.h"

#define TOP "top"

struct reading {
    struct device_partition *files; /* only its inodes are used */
    enum image_files result;
    const char *error;
};

static void release_tree(void *tree)
{
    tree_free(tree);
    free(tree);
}

static void release_files(void *partition)
{
    device_erase(partition);
    free(partition);
}

/* A file system may end in blocks that no command has touched. */
static struct content blocks_of(struct simulation *simulation,
                                const struct device_partition *partition)
{
    SCOPED_BLOCK_IDS ids = block_ids_copy(partition->blocks);
    block_ids_resize(&ids, MAX(ids.count, device_block_limit(partition)));
    return block_store_image(&simulation->blocks, ids);
}

static enum image_files read_files(struct simulation *simulation,
                                   const struct device_partition *partition,
                                   struct device_partition *files, struct err *err)
{
    static const struct runtime SILENT = {0};
    struct blob *whole = partition->image ? blob_seekable(partition->image, err) : NULL;
    if (partition->image && !whole)
        return IMAGE_FILES_DAMAGED;
    struct content image =
        whole ? content_borrow(&whole->content) : blocks_of(simulation, partition);
    if (!ext_has_magic(&image))
        return IMAGE_FILES_NOT_EXT;
    struct tree *tree = mem_alloc(1, sizeof *tree);
    blob_store_keep(&simulation->store, tree, release_tree);
    if (!ext_read_tree(&image, tree, TOP, &SILENT, err))
        return IMAGE_FILES_DAMAGED;
    struct subtree all = tree_under(tree, TOP);
    inode_load_tree(&simulation->store, files, &all);
    return IMAGE_FILES_READ;
}

enum image_files image_files_read(struct simulation *simulation, struct device_partition *partition,
                                  struct err *err)
{
    struct span key = partition->image
                          ? span_of((const void *)&partition->image, sizeof partition->image)
                          : block_ids_span(partition->blocks);
    struct reading *reading = memo_value(&simulation->image_files, key, sizeof *reading);
    if (!reading->files) {
        reading->files = mem_alloc(1, sizeof *reading->files);
        blob_store_keep(&simulation->store, reading->files, release_files);
        reading->result = read_files(simulation, partition, reading->files, err);
        if (reading->result == IMAGE_FILES_DAMAGED)
            reading->error = blob_store_text(&simulation->store, err->text);
    }
    if (reading->error)
        err_write(err, "%s", reading->error);
    if (reading->result == IMAGE_FILES_READ) {
        partition->root = inode_copy(reading->files->root, NULL, partition);
        partition->used = reading->files->used;
    }
    return reading->result;
}
