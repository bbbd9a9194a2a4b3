#include "ota/block/partition_update.h"

#include <string.h>

#include "ota/block/brotli_stream.h"

struct hashing {
    struct range_check *checks;
    const struct image_pair *images;
};

static bool images_are_equal(const struct image_pair *images, bool *equal, struct err *err)
{
    const struct indexed_image *source = &images->source;
    const struct indexed_image *target = &images->target;
    *equal = source->image && source->block_count == target->block_count &&
             memcmp(source->contents, target->contents,
                    target->block_count * sizeof *target->contents) == 0;
    if (!*equal)
        return true;
    uint8_t old_first[IMAGE_BLOCK_SIZE];
    uint8_t new_first[IMAGE_BLOCK_SIZE];
    if (!partition_image_read(source->image, 0, 1, old_first, err) ||
        !partition_image_read(target->image, 0, 1, new_first, err))
        return false;
    *equal = memcmp(old_first, new_first, IMAGE_BLOCK_SIZE) == 0;
    return true;
}

static void add_written(struct range_check *checks, const struct block_list *blocks)
{
    for (size_t i = 0; i < blocks->count; i++) {
        uint32_t block = blocks->items[i];
        block_list_add(&checks[block == 0 ? RANGES_FIRST_BLOCK : RANGES_WRITTEN].blocks, block);
    }
}

static void find_checked_blocks(struct range_check *checks, const struct block_plan *plan)
{
    struct block_list *read = &checks[RANGES_READ].blocks;
    for (size_t i = 0; i < plan->transfers.count; i++) {
        const struct transfer *transfer = &plan->transfers.items[i];
        block_list_add_all(read, &transfer->source);
        for (size_t j = 0; j < transfer->stash_uses.count; j++)
            block_list_add_all(read,
                               &plan->stashes.items[transfer->stash_uses.items[j].stash].blocks);
        add_written(checks, &transfer->target);
        add_written(checks, &transfer->sent_whole);
    }
    add_written(checks, &plan->sent_whole);
    add_written(checks, &plan->zeroed);
    block_list_sort(read);
    block_list_sort(&checks[RANGES_WRITTEN].blocks);
}

static bool hash_check(void *context, size_t index, struct err *err)
{
    const struct hashing *hashing = context;
    const struct indexed_image *side =
        index == RANGES_READ ? &hashing->images->source : &hashing->images->target;
    struct range_check *check = &hashing->checks[index];
    return block_list_sha1(&check->blocks, side->image, &check->sha1, err);
}

static bool make_new_data(struct partition_update *update, const struct block_plan *plan,
                          const struct runtime *runtime, struct err *err)
{
    update->new_blocks = (struct block_view){&update->list.new_blocks, plan->images->target.image};
    update->new_data = block_view_content(&update->new_blocks);
    if (!plan->rules->brotli)
        return true;
    struct storage *packed = &update->packed_new_data;
    if (!storage_open_unnamed(packed, NULL, "new.dat.br", err) ||
        !brotli_pack(&update->new_data, packed, runtime, err))
        return false;
    update->new_data = content_of_storage(packed, 0, packed->size);
    return true;
}

static bool make_payload(struct partition_update *update, struct block_plan *plan,
                         const struct runtime *runtime, struct err *err)
{
    block_plan_order(plan);
    block_plan_stash(plan);
    if (!storage_open_unnamed(&update->patches, NULL, "patch.dat", err) ||
        !block_plan_make_patches(plan, &update->patches, runtime, err))
        return false;
    block_plan_drop_needless_stashes(plan);
    update->stash_blocks = plan->peak_stash_blocks;
    transfer_list_of_plan(&update->list, plan);
    find_checked_blocks(update->checks, plan);
    return make_new_data(update, plan, runtime, err);
}

bool partition_update_make(struct partition_update *update, const struct partition_image *source,
                           const struct partition_image *target, const struct block_rules *rules,
                           const struct runtime *runtime, struct err *err)
{
    SCOPED_IMAGE_PAIR images = {0};
    SCOPED_BLOCK_PLAN plan = {.images = &images, .rules = rules};
    update->is_incremental = source != NULL;
    if (!image_pair_index(&images, source, target, runtime, err) ||
        !images_are_equal(&images, &update->is_unchanged, err) ||
        !block_plan_find_transfers(&plan, runtime, err))
        return false;
    if (!update->is_unchanged && !make_payload(update, &plan, runtime, err))
        return false;
    update->checks[RANGES_KEPT].blocks = block_list_take(&plan.kept);
    struct hashing hashing = {update->checks, &images};
    return pool_for_each(runtime->pool, RANGE_CHECK_COUNT, hash_check, &hashing, err);
}

void partition_update_free(struct partition_update *update)
{
    transfer_list_free(&update->list);
    storage_close(&update->patches);
    storage_close(&update->packed_new_data);
    for (size_t i = 0; i < RANGE_CHECK_COUNT; i++)
        block_list_free(&update->checks[i].blocks);
    *update = (struct partition_update){0};
}
