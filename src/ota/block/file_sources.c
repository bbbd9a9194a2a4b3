#include "ota/block/file_sources.h"

#include "base/files.h"
#include "ota/similarity.h"

/* Of a larger file only the start is sampled. */
#define SKETCH_BLOCK_LIMIT (32 * MIB / IMAGE_BLOCK_SIZE)
/* Another file must share this much more than the file's own old version: samples, and a part. */
#define LEAD_SAMPLES 4
#define LEAD_PART 32

struct file {
    const struct indexed_image *image;
    const struct mapped_file *mapped;
    bool is_changed;                 /* it has data that the other image lacks */
    const struct file *next_changed; /* the first changed one of its name, from it on */
    struct sketch sketch;
};

/* Sorted by base name, then by path. */
struct files {
    struct file *items;
    size_t count;
    size_t capacity;
};

static void files_free(struct files *files)
{
    for (size_t i = 0; i < files->count; i++)
        sketch_free(&files->items[i].sketch);
    free(files->items);
}

static const char *name_of(const struct file *file)
{
    return path_basename(file->mapped->path);
}

static int compare_files(const void *left, const void *right)
{
    const struct file *a = left;
    const struct file *b = right;
    int order = strcmp(name_of(a), name_of(b));
    if (order == 0)
        order = strcmp(a->mapped->path, b->mapped->path);
    return order != 0 ? order : (a->mapped > b->mapped) - (a->mapped < b->mapped);
}

static void link_changed_namesakes(struct files *files)
{
    for (size_t i = files->count; i > 0; i--) {
        struct file *file = &files->items[i - 1];
        if (file->is_changed)
            file->next_changed = file;
        else if (i < files->count && str_equal(name_of(file), name_of(file + 1)))
            file->next_changed = file[1].next_changed;
    }
}

static struct files list_files(const struct indexed_image *image, const struct indexed_image *other)
{
    struct files files = {0};
    const struct block_map *map = &image->image->map;
    for (size_t i = 0; i < map->count; i++) {
        SCOPED_BLOCK_LIST blocks = image_file_blocks(image, &map->items[i]);
        struct file file = {.image = image, .mapped = &map->items[i]};
        for (size_t j = 0; j < blocks.count && !file.is_changed; j++)
            file.is_changed = block_is_only_in(image, blocks.items[j], other);
        if (blocks.count > 0)
            LIST_PUSH(&files, file);
    }
    LIST_SORT(&files, compare_files);
    link_changed_namesakes(&files);
    return files;
}

/* The first file of that name whose path is not below `path` in the order; NULL if none is. */
static const struct file *first_from(const struct files *files, const char *name, const char *path)
{
    size_t low = 0;
    size_t high = files->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int order = strcmp(name_of(&files->items[middle]), name);
        if (order == 0)
            order = strcmp(files->items[middle].mapped->path, path);
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    bool has_name = low < files->count && str_equal(name_of(&files->items[low]), name);
    return has_name ? &files->items[low] : NULL;
}

/* The old file with the same path, else one with the same name that changed or went away. */
static const struct file *find_namesake(const struct files *old, const struct file *target)
{
    const struct file *own = first_from(old, name_of(target), target->mapped->path);
    if (own && str_equal(own->mapped->path, target->mapped->path))
        return own;
    const struct file *first = first_from(old, name_of(target), "");
    return first ? first->next_changed : NULL;
}

static bool has_file_with_no_past(const struct files *old, const struct files *new)
{
    for (size_t i = 0; i < new->count; i++) {
        if (new->items[i].is_changed && !find_namesake(old, &new->items[i]))
            return true;
    }
    return false;
}

struct sketching {
    struct files *files;
    bool wants_all;
};

static bool sketch_file(void *context, size_t index, struct err *err)
{
    const struct sketching *sketching = context;
    struct file *file = &sketching->files->items[index];
    if (!file->is_changed && !sketching->wants_all)
        return true;
    SCOPED_BLOCK_LIST blocks = image_file_blocks(file->image, file->mapped);
    struct block_list start = block_list_slice(&blocks, 0, SKETCH_BLOCK_LIMIT);
    SCOPED_BUFFER bytes = {0};
    if (!block_list_load(&start, file->image->image, &bytes, err))
        return false;
    file->sketch = sketch_of(buffer_span(&bytes));
    return true;
}

static uint64_t sketch_cost(void *context, size_t index)
{
    (void)context;
    (void)index;
    return SKETCH_BLOCK_LIMIT;
}

static bool sketch_files(struct files *files, bool wants_all, const struct runtime *runtime,
                         struct err *err)
{
    struct sketching sketching = {files, wants_all};
    struct pool_job job = {
        .count = files->count,
        .context = &sketching,
        .run = sketch_file,
        .cost = sketch_cost,
        .budget = 8 * SKETCH_BLOCK_LIMIT,
    };
    return pool_run(runtime->pool, &job, err);
}

static const struct file *choose_source(const struct files *old,
                                        const struct similarity_index *index,
                                        const struct file *target)
{
    const struct file *source = find_namesake(old, target);
    size_t to_beat = (source ? sketch_overlap(&target->sketch, &source->sketch) : 0) +
                     MAX(LEAD_SAMPLES, target->sketch.count / LEAD_PART);
    struct similar_files similar = {0};
    similarity_index_find(index, &target->sketch, &similar);
    if (similar.count > 0 && similar.items[0].shared >= to_beat)
        source = &old->items[similar.items[0].id];
    free(similar.items);
    return source;
}

bool find_file_sources(const struct image_pair *images, struct file_pairs *pairs,
                       const struct runtime *runtime, struct err *err)
{
    SCOPED(files_free) struct files old = list_files(&images->source, &images->target);
    SCOPED(files_free) struct files new = list_files(&images->target, &images->source);
    /* Only a new file is likely to be a near copy of one that stays as it is. */
    if (!sketch_files(&old, has_file_with_no_past(&old, &new), runtime, err) ||
        !sketch_files(&new, false, runtime, err))
        return false;

    SCOPED_SIMILARITY_INDEX index = {0};
    for (size_t i = 0; i < old.count; i++)
        similarity_index_add(&index, (uint32_t)i, &old.items[i].sketch);
    similarity_index_seal(&index);
    for (size_t i = 0; i < new.count; i++) {
        const struct file *target = &new.items[i];
        const struct file *source = target->is_changed ? choose_source(&old, &index, target) : NULL;
        if (source)
            LIST_PUSH(pairs, (struct file_pair){source->mapped, target->mapped});
    }
    return true;
}
