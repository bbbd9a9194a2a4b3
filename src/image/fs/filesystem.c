#include "image/fs/filesystem.h"

#include <inttypes.h>

#include "base/files.h"
#include "image/fs/fs_writers.h"
#include "image/fs/unlabeled.h"
#include "image/sparse.h"

#define NAME_LIMIT 255U
#define LARGEST_FILES_NAMED 5U

static const struct {
    const char *name;
    bool (*write)(struct fs_image *image, const struct fs_job *job, struct err *err);
} TYPES[] = {
    [FS_EXT4] = {"ext4", ext_write},
    [FS_EXT3] = {"ext3", ext_write},
    [FS_EXT2] = {"ext2", ext_write},
    [FS_YAFFS2] = {"yaffs2", yaffs2_write},
    [FS_SQUASHFS] = {"squashfs", squashfs_write},
    [FS_CRAMFS] = {"cramfs", cramfs_write},
};

bool fs_type_parse(const char *name, enum fs_type *type, struct err *err)
{
    SCOPED_STRINGS known = {0};
    for (size_t i = 0; i < ARRAY_COUNT(TYPES); i++) {
        if (str_equal(name, TYPES[i].name)) {
            *type = (enum fs_type)i;
            return true;
        }
        strings_add(&known, TYPES[i].name);
    }
    SCOPED_FREE char *names = strings_join(&known, ", ");
    return err_set(err, "otaforge cannot make %s images, only %s", name, names);
}

const char *fs_type_name(enum fs_type type)
{
    return TYPES[type].name;
}

bool fs_parse_yaffs2_flags(struct fs_options *options, const char *flags, struct err *err)
{
    SCOPED_STRINGS words = str_split(flags, " \t");
    for (size_t i = 0; i < words.count; i++) {
        const char *flag = words.items[i];
        if (str_equal(flag, "-f"))
            continue;
        bool is_page = str_starts_with(flag, "-c");
        if (!is_page && !str_starts_with(flag, "-s"))
            return err_set(err, "'%s' is none of -c PAGE, -s SPARE and -f", flag);
        const char *value = flag[2] || i + 1 == words.count ? flag + 2 : words.items[++i];
        uint64_t size = 0;
        if (!str_to_size(value, &size) || size == 0 || size > UINT32_MAX)
            return err_set(err, "%.2s needs a size, not '%s'", flag, value);
        if (is_page)
            options->yaffs2.page_size = (uint32_t)size;
        else
            options->yaffs2.spare_size = (uint32_t)size;
    }
    return true;
}

/* Returns `files->count` + 1 entries. `plain_top` stands in if the subtree has no top. */
static struct fs_entry *list_entries(const struct subtree *files, const struct node *plain_top)
{
    struct fs_entry *entries = mem_alloc(files->count + 1, sizeof *entries);
    entries[0] = (struct fs_entry){files->top ? files->top : plain_top, "", "", 0, 0, 0};
    for (size_t i = 1; i <= files->count; i++) {
        const char *path = subtree_path(files, files->nodes[i - 1]);
        /* In the order of a tree, the parent is the entry before, or one of those above that. */
        size_t parent = i - 1;
        size_t sibling = 0;
        while (parent > 0 && !path_is_within(path, entries[parent].path)) {
            sibling = parent;
            parent = entries[parent].parent;
        }
        entries[i] =
            (struct fs_entry){files->nodes[i - 1], path, path_basename(path), parent, 0, 0};
        if (sibling)
            entries[sibling].next_sibling = i;
        else
            entries[parent].first_child = i;
    }
    return entries;
}

static bool check_entries(const struct fs_job *job, struct err *err)
{
    for (size_t i = 0; i < job->count; i++) {
        const struct fs_entry *entry = &job->entries[i];
        if (strlen(entry->name) > NAME_LIMIT)
            return err_set(err, "/%s: the name is longer than %u bytes", entry->path, NAME_LIMIT);
        if (entry->node->kind == NODE_SYMLINK && *entry->node->link_target == '\0')
            return err_set(err, "/%s: the symlink has no target", entry->path);
    }
    return true;
}

uint64_t node_size(const struct node *node)
{
    return node->kind == NODE_SYMLINK ? strlen(node->link_target) : node->content.size;
}

static int compare_largest_first(const void *a, const void *b)
{
    const struct node *first = *(const struct node *const *)a;
    const struct node *second = *(const struct node *const *)b;
    int order = compare_numbers(node_size(second), node_size(first));
    return order ? order : strcmp(first->path, second->path);
}

size_t files_largest_first(const struct subtree *files, const struct node ***sorted)
{
    *sorted = mem_alloc(files->count, sizeof **sorted);
    size_t count = 0;
    for (size_t i = 0; i < files->count; i++) {
        if (files->nodes[i]->kind != NODE_DIRECTORY)
            (*sorted)[count++] = files->nodes[i];
    }
    mem_sort(*sorted, count, sizeof **sorted, compare_largest_first);
    return count;
}

bool fs_check_room(const struct subtree *files, uint64_t needed, uint64_t capacity, struct err *err)
{
    if (capacity == 0 || needed <= capacity)
        return true;
    SCOPED_FREE const struct node **sorted = NULL;
    size_t count = files_largest_first(files, &sorted);
    SCOPED_BUFFER largest = {0};
    for (size_t i = 0; i < MIN(count, LARGEST_FILES_NAMED); i++)
        buffer_printf(&largest, "%s%s (%" PRIu64 ")", i == 0 ? "; the largest files are " : ", ",
                      subtree_path(files, sorted[i]), node_size(sorted[i]));
    return err_set(err,
                   "too large: it needs %" PRIu64 " bytes, and the partition holds %" PRIu64 "%s",
                   needed, capacity, buffer_text(&largest));
}

bool fs_is_nearly_full(uint64_t needed, uint64_t capacity)
{
    return capacity > 0 && needed > capacity - capacity / 20;
}

bool fs_image_build(struct fs_image *image, const struct subtree *files,
                    const struct fs_options *options, const struct runtime *runtime,
                    struct err *err)
{
    const struct node plain_top = {.kind = NODE_DIRECTORY, .attrs.mode = 0755};
    SCOPED_FREE struct fs_entry *entries = list_entries(files, &plain_top);
    struct fs_job job = {entries, files->count + 1, *options, runtime};
    job.options.mount_point = options->mount_point ? options->mount_point : "";
    job.options.label = options->label ? options->label : "";
    job.options.time = options->has_time ? options->time : FS_DEFAULT_TIME;
    if (!check_entries(&job, err) || !TYPES[options->type].write(image, &job, err))
        return false;
    warn_of_unlabeled_paths(files, job.options.mount_point, runtime);
    if (image->capacity == 0)
        image->capacity = options->size;
    if (!fs_check_room(files, image->used, image->capacity, err))
        return false;
    if (options->packing == FS_RAW)
        return true;
    uint32_t block_size = options->ext.block_size ? options->ext.block_size : IMAGE_BLOCK_SIZE;
    if (image->raw.size % block_size != 0)
        return err_set(err, "a %s image cannot be sparse", fs_type_name(options->type));
    sparse_encode(&image->sparse, &image->raw, block_size, options->packing == FS_SPARSE);
    return true;
}

void fs_image_free(struct fs_image *image)
{
    virtual_file_free(&image->sparse);
    virtual_file_free(&image->raw);
    block_map_free(&image->map);
    *image = (struct fs_image){0};
}

const struct virtual_file *fs_image_file(const struct fs_image *image)
{
    return image->sparse.size > 0 ? &image->sparse : &image->raw;
}
