#include "ota/block/plan.h"

static void drop_source(struct transfer *transfer)
{
    block_list_free(&transfer->source);
    for (size_t i = 0; i < transfer->stash_uses.count; i++)
        block_list_free(&transfer->stash_uses.items[i].positions);
    transfer->stash_uses.count = 0;
    transfer->overlaps = false;
}

void transfer_send_whole(struct transfer *transfer)
{
    drop_source(transfer);
    block_list_add_all(&transfer->sent_whole, &transfer->target);
    block_list_free(&transfer->target);
}

uint32_t *block_plan_writers(const struct block_plan *plan)
{
    uint32_t block_count = plan->images->source.block_count;
    uint32_t *writers = mem_alloc(block_count, sizeof *writers);
    for (uint32_t block = 0; block < block_count; block++)
        writers[block] = NO_STEP;
    for (uint32_t step = 0; step < plan->transfers.count; step++) {
        const struct block_list *target = &plan->transfers.items[step].target;
        for (size_t i = 0; i < target->count; i++) {
            if (target->items[i] < block_count)
                writers[target->items[i]] = step;
        }
    }
    return writers;
}

void block_plan_free(struct block_plan *plan)
{
    for (size_t i = 0; i < plan->transfers.count; i++) {
        struct transfer *transfer = &plan->transfers.items[i];
        drop_source(transfer);
        free(transfer->stash_uses.items);
        block_list_free(&transfer->target);
        block_list_free(&transfer->sent_whole);
    }
    for (size_t i = 0; i < plan->stashes.count; i++)
        block_list_free(&plan->stashes.items[i].blocks);
    free(plan->transfers.items);
    free(plan->stashes.items);
    block_list_free(&plan->sent_whole);
    block_list_free(&plan->zeroed);
    block_list_free(&plan->erased);
    block_list_free(&plan->kept);
    *plan = (struct block_plan){0};
}
