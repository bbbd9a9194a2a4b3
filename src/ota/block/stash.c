/*
 * From version 3 on a stash is a file named by its SHA-1, and after a power cut the list runs again
 * from the top, every "free" included. So no name is freed before the last step that needs it, be
 * that as a stash or as the copy which the updater makes of an overlapping transfer's source.
 */
#include "ota/block/plan.h"

#define NO_STASH UINT32_MAX

/* Steps, both included. */
struct period {
    uint32_t first;
    uint32_t last;
};

/* What the planner knows of a stash beside `struct stash`. */
struct booking {
    struct period period; /* for which its room is booked */
    uint32_t next_alike;  /* another stash that starts with the same content */
};

/* A block of a transfer's source that an earlier step overwrites. */
struct conflict {
    uint32_t writer;
    uint32_t position;
};

struct stasher {
    struct block_plan *plan;
    uint32_t *writers;
    uint64_t *booked; /* blocks, by step */
    uint64_t limit;
    struct booking *bookings; /* by stash */
    size_t booking_capacity;
    uint32_t *first_alike; /* by content: a stash that starts with it */
};

static bool hold_the_same(const struct indexed_image *a, const struct block_list *a_blocks,
                          const struct indexed_image *b, const struct block_list *b_blocks)
{
    if (a_blocks->count != b_blocks->count)
        return false;
    for (size_t i = 0; i < a_blocks->count; i++) {
        if (image_holds(a, a_blocks->items[i]) != image_holds(b, b_blocks->items[i]))
            return false;
    }
    return true;
}

static uint32_t find_namesake(const struct stasher *stasher, const struct block_list *blocks)
{
    const struct indexed_image *image = &stasher->plan->images->source;
    if (!rules_resume(stasher->plan->rules) || blocks->count == 0)
        return NO_STASH;
    uint32_t index = stasher->first_alike[image->contents[blocks->items[0]]];
    for (; index != NO_STASH; index = stasher->bookings[index].next_alike) {
        if (hold_the_same(image, blocks, image, &stasher->plan->stashes.items[index].blocks))
            return index;
    }
    return NO_STASH;
}

static bool is_within(struct period period, uint32_t step)
{
    return period.first <= step && step <= period.last;
}

/* Books `blocks` for the steps of `wanted` that are not in `held`, if they fit. */
static bool book(struct stasher *stasher, uint64_t blocks, struct period wanted, struct period held)
{
    for (uint32_t step = wanted.first; step <= wanted.last; step++) {
        if (!is_within(held, step) && stasher->booked[step] + blocks > stasher->limit)
            return false;
    }
    for (uint32_t step = wanted.first; step <= wanted.last; step++) {
        if (!is_within(held, step))
            stasher->booked[step] += blocks;
    }
    return true;
}

/* When a stash may be on disk, if it is needed in `period`. */
static struct period period_on_disk(const struct stasher *stasher, const struct block_list *blocks,
                                    struct period period)
{
    const struct block_plan *plan = stasher->plan;
    uint32_t last_step = (uint32_t)plan->transfers.count - 1;
    if (plan->rules->stashes_pile_up)
        return (struct period){0, last_step};
    /* Blocks that are overwritten with what they held get stashed again by any later restart. */
    if (rules_resume(plan->rules) &&
        hold_the_same(&plan->images->source, blocks, &plan->images->target, blocks))
        period.last = last_step;
    return period;
}

static bool extend_stash(struct stasher *stasher, uint32_t index, const struct block_list *blocks,
                         struct period needed)
{
    struct stash *stash = &stasher->plan->stashes.items[index];
    struct period *held = &stasher->bookings[index].period;
    struct period wanted = period_on_disk(stasher, blocks, needed);
    wanted = (struct period){MIN(wanted.first, held->first), MAX(wanted.last, held->last)};
    if (!book(stasher, blocks->count, wanted, *held))
        return false;
    *held = wanted;
    stash->freed_after = MAX(stash->freed_after, needed.last);
    if (needed.first < stash->made_before) {
        stash->made_before = needed.first;
        stash->blocks.count = 0;
        block_list_add_all(&stash->blocks, blocks);
    }
    return true;
}

/* Returns the stash that holds the content of `blocks` while it is needed, or NO_STASH. */
static uint32_t obtain_stash(struct stasher *stasher, const struct block_list *blocks,
                             struct period needed)
{
    struct block_plan *plan = stasher->plan;
    uint32_t index = find_namesake(stasher, blocks);
    if (index != NO_STASH)
        return extend_stash(stasher, index, blocks, needed) ? index : NO_STASH;

    struct period period = period_on_disk(stasher, blocks, needed);
    if (!book(stasher, blocks->count, period, (struct period){NO_STEP, NO_STEP}))
        return NO_STASH;
    index = (uint32_t)plan->stashes.count;
    struct stash stash = {.made_before = needed.first, .freed_after = needed.last};
    block_list_add_all(&stash.blocks, blocks);
    LIST_PUSH(&plan->stashes, stash);
    uint32_t *first_alike = &stasher->first_alike[plan->images->source.contents[blocks->items[0]]];
    stasher->bookings =
        mem_grow(stasher->bookings, index, &stasher->booking_capacity, sizeof *stasher->bookings);
    stasher->bookings[index] = (struct booking){period, *first_alike};
    *first_alike = index;
    return index;
}

/* Takes the marked positions out of a transfer's source. A move cannot fill their targets then. */
static void drop_positions(struct transfer *transfer, const bool *is_dropped)
{
    SCOPED_FREE uint32_t *new_positions = mem_alloc(transfer->source.count, sizeof *new_positions);
    bool is_move = transfer->kind == TRANSFER_MOVE;
    uint32_t count = 0;
    for (size_t i = 0; i < transfer->source.count; i++) {
        new_positions[i] = count;
        if (is_dropped[i]) {
            if (is_move)
                block_list_add(&transfer->sent_whole, transfer->target.items[i]);
            continue;
        }
        if (is_move)
            transfer->target.items[count] = transfer->target.items[i];
        transfer->source.items[count++] = transfer->source.items[i];
    }
    transfer->source.count = count;
    if (is_move)
        transfer->target.count = count;
    for (size_t i = 0; i < transfer->stash_uses.count; i++) {
        struct block_list *positions = &transfer->stash_uses.items[i].positions;
        for (size_t j = 0; j < positions->count; j++)
            positions->items[j] = new_positions[positions->items[j]];
    }
    if (count == 0)
        transfer_send_whole(transfer);
}

static int compare_conflicts(const void *left, const void *right)
{
    const struct conflict *a = left;
    const struct conflict *b = right;
    return a->writer != b->writer ? compare_numbers(a->writer, b->writer)
                                  : compare_numbers(a->position, b->position);
}

/* What travels whole is written after the last step, so it is in no reader's way. */
static void release_whole_blocks(struct stasher *stasher, const struct transfer *transfer)
{
    for (size_t i = 0; i < transfer->sent_whole.count; i++) {
        uint32_t block = transfer->sent_whole.items[i];
        if (block < stasher->plan->images->source.block_count)
            stasher->writers[block] = NO_STEP;
    }
}

/* One stash for each earlier step that overwrites some of this step's source. */
static void resolve_conflicts(struct stasher *stasher, uint32_t step)
{
    struct transfer *transfer = &stasher->plan->transfers.items[step];
    LIST(struct conflict) conflicts = {0};
    for (uint32_t position = 0; position < transfer->source.count; position++) {
        uint32_t writer = stasher->writers[transfer->source.items[position]];
        if (writer < step)
            LIST_PUSH(&conflicts, (struct conflict){writer, position});
    }
    LIST_SORT(&conflicts, compare_conflicts);

    SCOPED_FREE bool *is_dropped = mem_alloc(transfer->source.count, sizeof *is_dropped);
    for (size_t next = 0; next < conflicts.count;) {
        uint32_t writer = conflicts.items[next].writer;
        SCOPED_BLOCK_LIST positions = {0};
        SCOPED_BLOCK_LIST blocks = {0};
        for (; next < conflicts.count && conflicts.items[next].writer == writer; next++) {
            block_list_add(&positions, conflicts.items[next].position);
            block_list_add(&blocks, transfer->source.items[conflicts.items[next].position]);
        }
        uint32_t stash = obtain_stash(stasher, &blocks, (struct period){writer, step});
        if (stash != NO_STASH)
            LIST_PUSH(&transfer->stash_uses,
                      (struct stash_use){stash, block_list_take(&positions)});
        for (size_t i = 0; i < positions.count; i++)
            is_dropped[positions.items[i]] = true;
    }
    free(conflicts.items);
    drop_positions(transfer, is_dropped);
}

static void drop_overlap(struct stasher *stasher, uint32_t step)
{
    struct transfer *transfer = &stasher->plan->transfers.items[step];
    SCOPED_FREE bool *is_dropped = mem_alloc(transfer->source.count, sizeof *is_dropped);
    for (size_t i = 0; i < transfer->source.count; i++)
        is_dropped[i] = stasher->writers[transfer->source.items[i]] == step;
    drop_positions(transfer, is_dropped);
    transfer->overlaps = false;
}

/* The updater saves the whole source of a transfer that overlaps it. That room is booked first. */
static void book_overlap(struct stasher *stasher, uint32_t step)
{
    struct transfer *transfer = &stasher->plan->transfers.items[step];
    for (size_t i = 0; i < transfer->source.count; i++)
        transfer->overlaps |= stasher->writers[transfer->source.items[i]] == step;
    if (!transfer->overlaps)
        return;
    if (transfer->source.count <= stasher->limit)
        stasher->booked[step] = transfer->source.count;
    else
        drop_overlap(stasher, step);
}

static void protect_overlap(struct stasher *stasher, uint32_t step)
{
    const struct transfer *transfer = &stasher->plan->transfers.items[step];
    uint32_t index = transfer->overlaps ? find_namesake(stasher, &transfer->source) : NO_STASH;
    if (index != NO_STASH &&
        !extend_stash(stasher, index, &transfer->source, (struct period){step, step}))
        drop_overlap(stasher, step);
}

void block_plan_stash(struct block_plan *plan)
{
    uint32_t step_count = (uint32_t)plan->transfers.count;
    SCOPED_FREE uint32_t *writers = block_plan_writers(plan);
    SCOPED_FREE uint64_t *booked = mem_alloc(step_count, sizeof *booked);
    SCOPED_FREE uint32_t *first_alike = mem_alloc(plan->images->content_count, sizeof *first_alike);
    for (uint32_t content = 0; content < plan->images->content_count; content++)
        first_alike[content] = NO_STASH;
    struct stasher stasher = {
        .plan = plan,
        .writers = writers,
        .booked = booked,
        .limit = plan->rules->version == 1 ? 0 : plan->rules->stash_blocks,
        .bookings = mem_alloc(1, sizeof(struct booking)),
        .booking_capacity = 1,
        .first_alike = first_alike,
    };

    for (uint32_t step = 0; rules_resume(plan->rules) && step < step_count; step++)
        book_overlap(&stasher, step);
    for (uint32_t step = 0; step < step_count; step++) {
        resolve_conflicts(&stasher, step);
        protect_overlap(&stasher, step);
        release_whole_blocks(&stasher, &plan->transfers.items[step]);
    }
    for (uint32_t step = 0; step < step_count; step++)
        plan->peak_stash_blocks = MAX(plan->peak_stash_blocks, booked[step]);
    free(stasher.bookings);
}

/* Has the stash made from this reader's blocks, unless an earlier step overwrites another's. */
static void make_stash_for(struct stash *stash, const struct transfer *reader,
                           const struct block_list *positions, uint32_t writer)
{
    if (writer >= stash->made_before)
        return;
    stash->made_before = writer;
    stash->blocks.count = 0;
    for (size_t i = 0; i < positions->count; i++)
        block_list_add(&stash->blocks, reader->source.items[positions->items[i]]);
}

/*
 * A stash of blocks that stay intact would be made again by any restart, when its room may be
 * taken. So each that remains is made from blocks that the next step overwrites.
 */
void block_plan_drop_needless_stashes(struct block_plan *plan)
{
    SCOPED_FREE uint32_t *writers = block_plan_writers(plan);
    for (size_t i = 0; i < plan->stashes.count; i++)
        plan->stashes.items[i].made_before = NO_STEP;
    for (size_t step = 0; step < plan->transfers.count; step++) {
        struct transfer *reader = &plan->transfers.items[step];
        size_t kept = 0;
        for (size_t i = 0; i < reader->stash_uses.count; i++) {
            struct stash_use use = reader->stash_uses.items[i];
            uint32_t writer = writers[reader->source.items[use.positions.items[0]]];
            if (writer == NO_STEP) {
                block_list_free(&use.positions);
                continue;
            }
            make_stash_for(&plan->stashes.items[use.stash], reader, &use.positions, writer);
            reader->stash_uses.items[kept++] = use;
        }
        reader->stash_uses.count = kept;
    }
}
