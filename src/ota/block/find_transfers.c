/*
 * Changed files are patched from their old selves, and other changed blocks from the old blocks
 * that are gone. Every block that is left stays, moves, is zeroed or travels whole.
 */
#include "ota/block/file_sources.h"
#include "ota/block/landmarks.h"
#include "ota/block/pieces.h"

/* Blocks outside files have no structure to keep, and small pieces share the threads better. */
#define UNMAPPED_PIECE_BLOCKS 2048
#define MOVE_BLOCK_LIMIT 1024
/* Blocks move in one command if they lie, before and after, at most this far apart. */
#define MOVE_GAP_LIMIT 64
/* dm-verity reads ahead into unused blocks, and expects zeros there. */
#define ZEROED_MARGIN_BLOCKS 512

struct finder {
    struct block_plan *plan;
    const struct indexed_image *source;
    const struct indexed_image *target;
    const struct runtime *runtime;
    bool *is_claimed; /* by block of the target: a transfer writes it */
};

/* Keeps the blocks that no transfer writes yet, each once. Files may share blocks. */
static void claim(struct finder *finder, struct block_list *blocks)
{
    size_t count = 0;
    for (size_t i = 0; i < blocks->count; i++) {
        uint32_t block = blocks->items[i];
        if (!finder->is_claimed[block])
            blocks->items[count++] = block;
        finder->is_claimed[block] = true;
    }
    blocks->count = count;
}

static void keep_only_in(struct block_list *blocks, const struct indexed_image *image,
                         const struct indexed_image *other)
{
    size_t count = 0;
    for (size_t i = 0; i < blocks->count; i++) {
        if (block_is_only_in(image, blocks->items[i], other))
            blocks->items[count++] = blocks->items[i];
    }
    blocks->count = count;
}

static bool patch_blocks(struct finder *finder, const struct patch_request *request,
                         struct block_list *target, struct err *err)
{
    if (request->source->count == 0)
        return true;
    claim(finder, target);
    return target->count == 0 ||
           block_plan_add_patches(finder->plan, request, finder->runtime, err);
}

static bool patch_file(struct finder *finder, const struct file_pair *pair, struct err *err)
{
    SCOPED_BLOCK_LIST source = image_file_blocks(finder->source, pair->source);
    SCOPED_BLOCK_LIST target = image_file_blocks(finder->target, pair->target);
    struct block_list first_block = block_list_slice(&target, 0, 1);
    SCOPED_BUFFER start = {0};
    if (!block_list_load(&first_block, finder->target->image, &start, err))
        return false;

    struct patch_request request = {
        .name = pair->target->path,
        .source = &source,
        .target = &target,
        .is_zip = finder->plan->rules->deflate_chunks && bytes_start_zip(buffer_span(&start)),
        .piece_blocks = piece_block_limit(finder->plan->rules),
    };
    if (!patch_request_fits(&request) && !request.is_zip) {
        keep_only_in(&source, finder->source, finder->target);
        keep_only_in(&target, finder->target, finder->source);
    }
    return patch_blocks(finder, &request, &target, err);
}

static bool patch_files(struct finder *finder, struct err *err)
{
    struct file_pairs pairs = {0};
    bool ok = find_file_sources(finder->plan->images, &pairs, finder->runtime, err);
    for (size_t i = 0; ok && i < pairs.count; i++)
        ok = patch_file(finder, &pairs.items[i], err);
    free(pairs.items);
    return ok;
}

/* The data that `other` lacks, less that of files if both images tell where their files are. */
static struct block_list unmapped_changes(const struct indexed_image *image,
                                          const struct indexed_image *other)
{
    SCOPED_FREE bool *is_mapped = mem_alloc(image->block_count, sizeof *is_mapped);
    const struct block_map *map = &image->image->map;
    for (size_t i = 0; other->image->map.count > 0 && i < map->count; i++) {
        SCOPED_BLOCK_LIST blocks = image_file_blocks(image, &map->items[i]);
        for (size_t j = 0; j < blocks.count; j++)
            is_mapped[blocks.items[j]] = true;
    }
    struct block_list changes = {0};
    for (uint32_t block = 0; block < image->block_count; block++) {
        if (!is_mapped[block] && block_is_only_in(image, block, other))
            block_list_add(&changes, block);
    }
    return changes;
}

/* Inodes, directories, bitmaps, hash trees, and all of a file system that has no block map. */
static bool patch_unmapped(struct finder *finder, struct err *err)
{
    SCOPED_BLOCK_LIST source = unmapped_changes(finder->source, finder->target);
    SCOPED_BLOCK_LIST target = unmapped_changes(finder->target, finder->source);
    struct patch_request request = {
        .name = "blocks outside files",
        .source = &source,
        .target = &target,
        .piece_blocks = MIN(piece_block_limit(finder->plan->rules), UNMAPPED_PIECE_BLOCKS),
    };
    return patch_blocks(finder, &request, &target, err);
}

static uint32_t last_of(const struct block_list *list)
{
    return list->items[list->count - 1];
}

static bool follows_closely(const struct block_list *list, uint32_t block)
{
    return block > last_of(list) && block - last_of(list) <= MOVE_GAP_LIMIT;
}

static void finish_move(struct block_plan *plan, struct transfer *move)
{
    if (move->target.count > 0)
        LIST_PUSH(&plan->transfers, *move);
    *move = (struct transfer){.kind = TRANSFER_MOVE, .name = "moved blocks"};
}

/* Of the old blocks with this content, the one that carries on the move is best. */
static uint32_t find_old_copy(const struct finder *finder, const struct transfer *move,
                              uint32_t block)
{
    uint32_t content = finder->target->contents[block];
    if (move->target.count > 0) {
        uint64_t next = (uint64_t)last_of(&move->source) + (block - last_of(&move->target));
        if (image_holds(finder->source, next) == content)
            return (uint32_t)next;
    }
    return finder->source->first_blocks[content];
}

static void move_block(struct finder *finder, struct transfer *move, uint32_t block)
{
    uint32_t from = find_old_copy(finder, move, block);
    size_t limit = MIN(piece_block_limit(finder->plan->rules), MOVE_BLOCK_LIMIT);
    bool joins = move->target.count > 0 && move->target.count < limit &&
                 follows_closely(&move->target, block) && follows_closely(&move->source, from);
    if (!joins)
        finish_move(finder->plan, move);
    block_list_add(&move->source, from);
    block_list_add(&move->target, block);
}

static bool *find_margins(const struct partition_image *image)
{
    bool *is_near_data = mem_alloc(image->block_count, sizeof *is_near_data);
    uint64_t block = 0;
    for (size_t i = 0; i < image->care.count; i++) {
        struct block_run run = image->care.items[i];
        uint64_t first = run.first - MIN(run.first, ZEROED_MARGIN_BLOCKS);
        uint64_t end = MIN(run.end + ZEROED_MARGIN_BLOCKS, image->block_count);
        for (block = MAX(block, first); block < end; block++)
            is_near_data[block] = true;
    }
    return is_near_data;
}

static void place_other_blocks(struct finder *finder)
{
    struct block_plan *plan = finder->plan;
    SCOPED_FREE bool *is_near_data = find_margins(finder->target->image);
    struct transfer move = {0};
    for (uint32_t block = 0; block < finder->target->block_count; block++) {
        uint32_t content = finder->target->contents[block];
        uint32_t old_content = image_holds(finder->source, block);
        if (finder->is_claimed[block])
            continue;
        if (content == HOLDS_NOTHING && !is_near_data[block]) {
            if (!finder->source->image || old_content != HOLDS_NOTHING)
                block_list_add(&plan->erased, block);
        } else if (content == HOLDS_NOTHING || content == HOLDS_ZEROS) {
            block_list_add(&plan->zeroed, block);
        } else if (finder->source->first_blocks[content] == NO_BLOCK) {
            block_list_add(&plan->sent_whole, block);
        } else if (content == old_content) {
            block_list_add(&plan->kept, block);
        } else {
            move_block(finder, &move, block);
        }
    }
    finish_move(plan, &move);
}

bool block_plan_find_transfers(struct block_plan *plan, const struct runtime *runtime,
                               struct err *err)
{
    const struct image_pair *images = plan->images;
    SCOPED_FREE bool *is_claimed = mem_alloc(images->target.block_count, sizeof *is_claimed);
    struct finder finder = {plan, &images->source, &images->target, runtime, is_claimed};
    if (images->source.image && !(patch_files(&finder, err) && patch_unmapped(&finder, err)))
        return false;
    place_other_blocks(&finder);
    return true;
}
