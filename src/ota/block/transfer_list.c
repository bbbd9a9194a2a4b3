#include "ota/block/transfer_list.h"

#include <inttypes.h>

#include "base/str.h"

/* The updater syncs and shows progress after each command. Some kernels choke on longer writes. */
#define BLOCKS_PER_COMMAND 1024

/* A stash is made or freed at a step. */
struct stash_event {
    uint32_t step;
    bool is_free; /* comes after the step's transfer */
    size_t stash;
};

/* A file in the stash directory, and the last step that needs it. */
struct stash_name {
    const char *sha1;
    uint32_t step; /* NO_STEP if the list has its own stash of that name */
};

struct writer {
    const struct block_plan *plan;
    struct transfer_list *list;
    struct buffer *text;
    LIST(struct stash_event) events;
    size_t next_event;
    size_t *slots; /* by stash */
    LIST(size_t) free_slots;
    bool *frees_own_source; /* by step */
};

static void add_ranges(struct buffer *text, const struct block_list *blocks)
{
    buffer_add_byte(text, ' ');
    block_list_format(blocks, text);
}

static void write_in_parts(struct writer *writer, const char *verb, const struct block_list *blocks)
{
    for (size_t i = 0; i < blocks->count; i += BLOCKS_PER_COMMAND) {
        struct block_list part = block_list_slice(blocks, i, BLOCKS_PER_COMMAND);
        buffer_add_text(writer->text, verb);
        add_ranges(writer->text, &part);
        buffer_add_byte(writer->text, '\n');
    }
    writer->list->blocks_written += blocks->count;
}

/*
 * After a power cut, Android 9 skips all up to the last command that stashed. A skipped `new` would
 * leave its data to the next one, so they all follow the transfers.
 */
static void write_new(struct writer *writer)
{
    const struct block_plan *plan = writer->plan;
    struct block_list *blocks = &writer->list->new_blocks;
    for (size_t i = 0; i < plan->transfers.count; i++)
        block_list_add_all(blocks, &plan->transfers.items[i].sent_whole);
    block_list_add_all(blocks, &plan->sent_whole);
    write_in_parts(writer, "new", blocks);
}

static void write_erase(struct writer *writer)
{
    if (writer->plan->erased.count == 0)
        return;
    buffer_add_text(writer->text, "erase");
    add_ranges(writer->text, &writer->plan->erased);
    buffer_add_byte(writer->text, '\n');
}

static void add_stash_name(struct writer *writer, size_t stash)
{
    if (rules_resume(writer->plan->rules))
        buffer_printf(writer->text, " %s", writer->plan->stashes.items[stash].sha1.text);
    else
        buffer_printf(writer->text, " %zu", writer->slots[stash]);
}

/* "COUNT RANGES", "COUNT - STASH:POSITIONS..." or "COUNT RANGES POSITIONS STASH:POSITIONS..." */
static void add_source(struct writer *writer, const struct transfer *transfer)
{
    SCOPED_FREE bool *is_stashed = mem_alloc(transfer->source.count, sizeof *is_stashed);
    for (size_t i = 0; i < transfer->stash_uses.count; i++) {
        const struct block_list *positions = &transfer->stash_uses.items[i].positions;
        for (size_t j = 0; j < positions->count; j++)
            is_stashed[positions->items[j]] = true;
    }
    SCOPED_BLOCK_LIST blocks = {0};
    SCOPED_BLOCK_LIST positions = {0};
    for (uint32_t position = 0; position < transfer->source.count; position++) {
        if (is_stashed[position])
            continue;
        block_list_add(&blocks, transfer->source.items[position]);
        block_list_add(&positions, position);
    }

    buffer_printf(writer->text, " %zu", transfer->source.count);
    if (blocks.count == 0)
        buffer_add_text(writer->text, " -");
    else
        add_ranges(writer->text, &blocks);
    if (blocks.count > 0 && transfer->stash_uses.count > 0)
        add_ranges(writer->text, &positions);
    for (size_t i = 0; i < transfer->stash_uses.count; i++) {
        add_stash_name(writer, transfer->stash_uses.items[i].stash);
        buffer_add_byte(writer->text, ':');
        block_list_format(&transfer->stash_uses.items[i].positions, writer->text);
    }
}

static void write_transfer(struct writer *writer, const struct transfer *transfer)
{
    static const char *const VERBS[] = {
        [TRANSFER_MOVE] = "move",
        [TRANSFER_BSDIFF] = "bsdiff",
        [TRANSFER_IMGDIFF] = "imgdiff",
    };
    struct buffer *text = writer->text;
    bool is_patch = transfer->kind != TRANSFER_MOVE;
    buffer_add_text(text, VERBS[transfer->kind]);
    if (is_patch)
        buffer_printf(text, " %" PRIu64 " %" PRIu64, transfer->patch_offset, transfer->patch_size);
    if (rules_resume(writer->plan->rules)) {
        buffer_printf(text, " %s", transfer->source_sha1.text);
        if (is_patch)
            buffer_printf(text, " %s", transfer->target_sha1.text);
    }
    if (writer->list->version == 1)
        add_ranges(text, &transfer->source);
    add_ranges(text, &transfer->target);
    if (writer->list->version > 1)
        add_source(writer, transfer);
    buffer_add_byte(text, '\n');
    writer->list->blocks_written += transfer->target.count;
    writer->list->has_transfers = true;
}

static void write_stash(struct writer *writer, size_t stash)
{
    if (writer->free_slots.count == 0)
        LIST_PUSH(&writer->free_slots, writer->list->stash_slots++);
    writer->slots[stash] = writer->free_slots.items[--writer->free_slots.count];
    buffer_add_text(writer->text, "stash");
    add_stash_name(writer, stash);
    add_ranges(writer->text, &writer->plan->stashes.items[stash].blocks);
    buffer_add_byte(writer->text, '\n');
}

/* Version 2 has no command for it: there, a stash is gone once it is used. */
static void write_free(struct writer *writer, size_t stash)
{
    LIST_PUSH(&writer->free_slots, writer->slots[stash]);
    if (rules_resume(writer->plan->rules))
        buffer_printf(writer->text, "free %s\n", writer->plan->stashes.items[stash].sha1.text);
}

static void write_events(struct writer *writer, uint32_t step, bool frees)
{
    for (; writer->next_event < writer->events.count; writer->next_event++) {
        const struct stash_event *event = &writer->events.items[writer->next_event];
        if (event->step != step || event->is_free != frees)
            return;
        if (frees)
            write_free(writer, event->stash);
        else
            write_stash(writer, event->stash);
    }
}

static int compare_events(const void *left, const void *right)
{
    const struct stash_event *a = left;
    const struct stash_event *b = right;
    if (a->step != b->step)
        return compare_numbers(a->step, b->step);
    if (a->is_free != b->is_free)
        return compare_numbers(a->is_free, b->is_free);
    return compare_numbers(a->stash, b->stash);
}

/* A stash is left out if its readers came to travel whole after all. */
static void find_events(struct writer *writer)
{
    const struct block_plan *plan = writer->plan;
    SCOPED_FREE bool *is_used = mem_alloc(plan->stashes.count, sizeof *is_used);
    for (size_t i = 0; i < plan->transfers.count; i++) {
        const struct transfer *transfer = &plan->transfers.items[i];
        for (size_t j = 0; j < transfer->stash_uses.count; j++)
            is_used[transfer->stash_uses.items[j].stash] = true;
    }
    for (size_t i = 0; i < plan->stashes.count; i++) {
        const struct stash *stash = &plan->stashes.items[i];
        if (!is_used[i])
            continue;
        LIST_PUSH(&writer->events, (struct stash_event){stash->made_before, false, i});
        LIST_PUSH(&writer->events, (struct stash_event){stash->freed_after, true, i});
    }
    LIST_SORT(&writer->events, compare_events);
}

static int compare_names(const void *left, const void *right)
{
    const struct stash_name *a = left;
    const struct stash_name *b = right;
    int order = strcmp(a->sha1, b->sha1);
    return order != 0 ? order : compare_numbers(a->step, b->step);
}

/*
 * If the power fails during an overlapping transfer, the updater never deletes its copy of the
 * source, and later stashes may not fit. So the list frees it, unless that name is needed later.
 */
static void find_sources_to_free(struct writer *writer)
{
    const struct block_plan *plan = writer->plan;
    LIST(struct stash_name) names = {0};
    for (uint32_t step = 0; step < plan->transfers.count; step++) {
        const struct transfer *transfer = &plan->transfers.items[step];
        if (transfer->overlaps)
            LIST_PUSH(&names, (struct stash_name){transfer->source_sha1.text, step});
    }
    for (size_t i = 0; i < writer->events.count; i++) {
        const struct stash *stash = &plan->stashes.items[writer->events.items[i].stash];
        LIST_PUSH(&names, (struct stash_name){stash->sha1.text, NO_STEP});
    }
    LIST_SORT(&names, compare_names);
    for (size_t i = 0; i < names.count; i++) {
        const struct stash_name *name = &names.items[i];
        bool is_last = i + 1 == names.count || !str_equal(name->sha1, names.items[i + 1].sha1);
        if (is_last && name->step != NO_STEP)
            writer->frees_own_source[name->step] = true;
    }
    free(names.items);
}

static void write_step(struct writer *writer, uint32_t step)
{
    const struct transfer *transfer = &writer->plan->transfers.items[step];
    write_events(writer, step, false);
    if (transfer->target.count > 0)
        write_transfer(writer, transfer);
    if (writer->frees_own_source[step])
        buffer_printf(writer->text, "free %s\n", transfer->source_sha1.text);
    write_events(writer, step, true);
}

void transfer_list_of_plan(struct transfer_list *list, const struct block_plan *plan)
{
    SCOPED_FREE size_t *slots = mem_alloc(plan->stashes.count, sizeof *slots);
    SCOPED_FREE bool *frees_own_source = mem_alloc(plan->transfers.count, sizeof *frees_own_source);
    struct writer writer = {
        .plan = plan,
        .list = list,
        .text = &list->commands,
        .slots = slots,
        .frees_own_source = frees_own_source,
    };
    list->version = plan->rules->version;
    find_events(&writer);
    find_sources_to_free(&writer);

    /* Flash writes faster after an erase, but an incremental may still need those blocks. */
    bool is_incremental = plan->images->source.image != NULL;
    if (!is_incremental)
        write_erase(&writer);
    for (uint32_t step = 0; step < plan->transfers.count; step++)
        write_step(&writer, step);
    write_new(&writer);
    write_in_parts(&writer, "zero", &plan->zeroed);
    if (is_incremental)
        write_erase(&writer);
    free(writer.events.items);
    free(writer.free_slots.items);
}

void transfer_list_format(const struct transfer_list *list, uint64_t stash_blocks,
                          struct buffer *text)
{
    buffer_printf(text, "%u\n%" PRIu64 "\n", list->version, list->blocks_written);
    if (list->version > 1)
        buffer_printf(text, "%zu\n%" PRIu64 "\n", list->stash_slots, stash_blocks);
    buffer_add(text, buffer_span(&list->commands));
}

void transfer_list_free(struct transfer_list *list)
{
    buffer_free(&list->commands);
    block_list_free(&list->new_blocks);
    *list = (struct transfer_list){0};
}
