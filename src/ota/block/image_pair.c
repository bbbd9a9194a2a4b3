#include "ota/block/image_pair.h"

#include <string.h>

#define BLOCKS_PER_TASK 512

/* The start of a block's SHA-1. */
struct fingerprint {
    uint64_t high;
    uint64_t low;
};

struct stretch {
    struct indexed_image *image;
    uint32_t first;
    uint32_t count;
    struct fingerprint *prints; /* from its task's run to its finish */
};

struct indexing {
    bool compares; /* without an old image, only zeros are of interest */
    LIST(struct stretch) stretches;
    LIST(struct fingerprint) prints; /* by content */
    uint32_t *slots;                 /* a hash table of contents; HOLDS_NOTHING is a free slot */
    size_t slot_count;
};

static bool read_stretch(void *context, size_t index, struct err *err)
{
    struct indexing *indexing = context;
    struct stretch *stretch = &indexing->stretches.items[index];
    SCOPED_BUFFER bytes = {0};
    buffer_resize(&bytes, (size_t)stretch->count * IMAGE_BLOCK_SIZE);
    if (!partition_image_read(stretch->image->image, stretch->first, stretch->count, bytes.data,
                              err))
        return false;

    stretch->prints = mem_alloc(stretch->count, sizeof *stretch->prints);
    for (size_t i = 0; i < stretch->count; i++) {
        const uint8_t *block = bytes.data + i * IMAGE_BLOCK_SIZE;
        bool zeros =
            stretch->first + i != 0 && span_holds_only(span_of(block, IMAGE_BLOCK_SIZE), 0);
        stretch->image->contents[stretch->first + i] = zeros ? HOLDS_ZEROS : HOLDS_UNIQUE;
        if (zeros || !indexing->compares)
            continue;
        struct digest sha1 = hash_of(HASH_SHA1, span_of(block, IMAGE_BLOCK_SIZE));
        stretch->prints[i] = (struct fingerprint){get_le64(sha1.bytes), get_le64(sha1.bytes + 8)};
    }
    return true;
}

static uint32_t number_content(struct indexing *indexing, struct fingerprint print)
{
    size_t slot = print.low % indexing->slot_count;
    while (indexing->slots[slot] != HOLDS_NOTHING) {
        const struct fingerprint *known = &indexing->prints.items[indexing->slots[slot]];
        if (known->high == print.high && known->low == print.low)
            return indexing->slots[slot];
        slot = (slot + 1) % indexing->slot_count;
    }
    indexing->slots[slot] = (uint32_t)indexing->prints.count;
    LIST_PUSH(&indexing->prints, print);
    return indexing->slots[slot];
}

static bool number_stretch(void *context, size_t index, struct err *err)
{
    (void)err;
    struct indexing *indexing = context;
    struct stretch *stretch = &indexing->stretches.items[index];
    for (size_t i = 0; indexing->compares && i < stretch->count; i++) {
        uint32_t *content = &stretch->image->contents[stretch->first + i];
        if (*content == HOLDS_UNIQUE && stretch->first + i != 0)
            *content = number_content(indexing, stretch->prints[i]);
    }
    free(stretch->prints);
    stretch->prints = NULL;
    return true;
}

static void add_image(struct indexing *indexing, struct indexed_image *indexed,
                      const struct partition_image *image)
{
    indexed->image = image;
    indexed->block_count = (uint32_t)image->block_count;
    indexed->contents = mem_alloc(image->block_count, sizeof *indexed->contents);
    for (size_t i = 0; i < image->care.count; i++) {
        struct block_run run = image->care.items[i];
        for (uint64_t first = run.first; first < run.end; first += BLOCKS_PER_TASK) {
            uint32_t count = (uint32_t)MIN(run.end - first, BLOCKS_PER_TASK);
            LIST_PUSH(&indexing->stretches, (struct stretch){indexed, first, count, NULL});
        }
        if (indexing->compares)
            indexing->slot_count += 2 * (run.end - run.first);
    }
}

static void find_first_blocks(struct indexed_image *image, uint32_t content_count)
{
    image->first_blocks = mem_alloc(content_count, sizeof *image->first_blocks);
    for (uint32_t content = 0; content < content_count; content++)
        image->first_blocks[content] = NO_BLOCK;
    for (uint32_t block = 0; block < image->block_count; block++) {
        uint32_t content = image->contents[block];
        if (content > HOLDS_UNIQUE && image->first_blocks[content] == NO_BLOCK)
            image->first_blocks[content] = block;
    }
}

static bool check_size(const struct partition_image *image, struct err *err)
{
    if (image->care.count == 0)
        return err_set(err, "the %s image is empty", image->name);
    if (image->block_count > BLOCK_COUNT_LIMIT)
        return err_set(err, "the %s image is larger than %u GiB, the most for a block package",
                       image->name, (unsigned)(BLOCK_COUNT_LIMIT * IMAGE_BLOCK_SIZE / GIB));
    return true;
}

bool image_pair_index(struct image_pair *pair, const struct partition_image *source,
                      const struct partition_image *target, const struct runtime *runtime,
                      struct err *err)
{
    if ((source && !check_size(source, err)) || !check_size(target, err))
        return false;
    struct indexing indexing = {.compares = source != NULL, .slot_count = 1};
    if (source)
        add_image(&indexing, &pair->source, source);
    add_image(&indexing, &pair->target, target);
    indexing.slots = mem_alloc(indexing.slot_count, sizeof *indexing.slots);
    while (indexing.prints.count <= HOLDS_UNIQUE)
        LIST_PUSH(&indexing.prints, (struct fingerprint){0});

    struct pool_job job = {
        .count = indexing.stretches.count,
        .context = &indexing,
        .run = read_stretch,
        .finish = number_stretch,
    };
    bool ok = pool_run(runtime->pool, &job, err);
    pair->content_count = (uint32_t)indexing.prints.count;
    find_first_blocks(&pair->source, pair->content_count);
    find_first_blocks(&pair->target, pair->content_count);

    for (size_t i = 0; i < indexing.stretches.count; i++)
        free(indexing.stretches.items[i].prints);
    free(indexing.stretches.items);
    free(indexing.prints.items);
    free(indexing.slots);
    return ok;
}

void image_pair_free(struct image_pair *pair)
{
    free(pair->source.contents);
    free(pair->source.first_blocks);
    free(pair->target.contents);
    free(pair->target.first_blocks);
    *pair = (struct image_pair){0};
}

uint32_t image_holds(const struct indexed_image *image, uint64_t block)
{
    return block < image->block_count ? image->contents[block] : HOLDS_NOTHING;
}

bool block_is_only_in(const struct indexed_image *image, uint32_t block,
                      const struct indexed_image *other)
{
    uint32_t content = image_holds(image, block);
    return content > HOLDS_UNIQUE && other->first_blocks[content] == NO_BLOCK;
}

struct block_list image_file_blocks(const struct indexed_image *image,
                                    const struct mapped_file *file)
{
    struct block_list blocks = {0};
    for (size_t i = 0; i < file->runs.count; i++) {
        struct block_run run = file->runs.items[i];
        /* A map may name the same blocks any number of times. */
        for (uint64_t block = run.first; block < run.end && blocks.count < image->block_count;
             block++) {
            uint32_t content = image_holds(image, block);
            if (content != HOLDS_NOTHING && content != HOLDS_UNIQUE)
                block_list_add(&blocks, (uint32_t)block);
        }
    }
    return blocks;
}
