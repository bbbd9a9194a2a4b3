#include "device/updater/block_update.h"

#include <inttypes.h>

#include "device/inodes.h"
#include "device/traits.h"
#include "device/updater/block_data.h"
#include "device/updater/last_command.h"
#include "device/updater/stash.h"

struct update {
    const struct block_request *request;
    struct simulation *simulation;
    struct device *device;
    struct device_partition *partition;
    struct fault *failure;
    struct stash stash;
    uint32_t next_new_id;
    enum last_command_rules noting;
    uint64_t last_line_done; /* by the last_command file; 0 for none */
    struct memo
        checked_stashes; /* a run that only verifies writes none, but notes their commands */
    bool cannot_resume;
};

static bool has(const struct update *update, enum trait trait)
{
    return has_trait(update->simulation->release, trait);
}

static bool writes_stashes(const struct update *update)
{
    return !update->request->only_verifies || has(update, TRAIT_DRY_RUN_WRITES_STASHES);
}

static bool has_sha1(const struct update *update, struct block_ids ids, const char *sha1)
{
    return ids.count > 0 && block_store_has_sha1(&update->simulation->blocks, ids, sha1);
}

static void announce(const struct update *update, enum write_kind kind)
{
    device_announce_write(update->device, (struct write_event){kind, update->partition, NULL});
}

static void write_blocks(struct update *update, const struct block_set *target,
                         struct block_ids ids)
{
    struct device_partition *partition = update->partition;
    inode_free(partition->root);
    partition->root = NULL;
    partition->was_written = true;
    if (partition->blocks.count < target->end)
        block_ids_resize(&partition->blocks, target->end);
    if (ids.count > 1 && update->device->on_write) {
        block_set_scatter(target, (struct block_ids){ids.items, ids.count / 2}, partition->blocks);
        announce(update, WRITE_HALF_BLOCKS);
    }
    block_set_scatter(target, ids, partition->blocks);
    announce(update, WRITE_BLOCKS);
}

/* Writes blocks whose ids start at `first_id` and grow by `step`. */
static void write_series(struct update *update, const struct block_set *target, uint32_t first_id,
                         uint32_t step)
{
    SCOPED_BLOCK_IDS ids = {0};
    block_ids_resize(&ids, target->count);
    for (size_t i = 0; i < ids.count; i++)
        ids.items[i] = first_id + (uint32_t)i * step;
    write_blocks(update, target, ids);
}

static const struct block_command **checked_stash(struct update *update, const char *id)
{
    return memo_value(&update->checked_stashes, span_of_text(id), sizeof(struct block_command *));
}

/* A copy of a stash; empty if there is none. */
static struct block_ids load_stash(struct update *update, const char *id)
{
    const struct block_command *checked =
        update->request->only_verifies ? *checked_stash(update, id) : NULL;
    return checked ? block_set_gather(&checked->source, update->partition->blocks)
                   : block_ids_copy(stash_read(&update->stash, id));
}

static void note_stashing(const struct update *update, const struct block_command *command)
{
    if (update->noting == NOTES_STASHING_COMMANDS)
        last_command_write(&update->stash.tool, command);
}

static bool run_stash(struct update *update, const struct block_command *command)
{
    const struct block_script *script = update->request->script;
    const char *id = command->stash_id;
    SCOPED_BLOCK_IDS ids = block_set_gather(&command->source, update->partition->blocks);
    uint64_t slot;
    if (update->stash.is_in_memory && !(str_to_number(id, 10, &slot) && slot < script->stash_slots))
        return fault_set(update->failure, NULL, "the header allows %" PRIu64 " stashes",
                         script->stash_slots);
    if (script->version < 3)
        return stash_write(&update->stash, id, ids);

    SCOPED_BLOCK_IDS present = load_stash(update, id);
    /* Other bytes mean that an earlier run got further; a command that needs them will say so. */
    if (has_sha1(update, present, id) || !has_sha1(update, ids, id))
        return true;
    if (!writes_stashes(update)) {
        *checked_stash(update, id) = command;
        return true;
    }
    if (!stash_write(&update->stash, id, ids))
        return false;
    note_stashing(update, command);
    return true;
}

static bool run_free(struct update *update, const struct block_command *command)
{
    if (update->stash.is_in_memory)
        return fault_set(update->failure, NULL, "this release's updater has no such command");
    const struct block_command **checked = checked_stash(update, command->stash_id);
    if (!*checked && (!update->request->only_verifies || update->stash.is_new))
        stash_drop(&update->stash, command->stash_id);
    *checked = NULL;
    return true;
}

/* Sets `missing` to a stash that is not there, whose blocks stay wrong. */
static struct block_ids load_source(struct update *update, const struct block_command *command,
                                    const char **missing)
{
    struct block_ids source = block_data_source(command, update->partition->blocks);
    for (size_t i = 0; i < command->stashes.count; i++) {
        const struct stash_use *use = &command->stashes.items[i];
        SCOPED_BLOCK_IDS stashed = load_stash(update, use->id);
        if (stashed.count < use->positions.count)
            *missing = use->id;
        block_set_scatter(&use->positions, stashed, source);
        if (update->stash.is_in_memory)
            stash_drop(&update->stash, use->id);
    }
    return source;
}

static bool write_derived(struct update *update, const struct block_command *command,
                          struct block_ids source)
{
    const struct made_blocks *made =
        block_data_derive(update->simulation, command, source, update->request->patch_data);
    if (made->error)
        return fault_set(update->failure, NULL, "%s", made->error);
    if (made->size != (uint64_t)command->target.count * IMAGE_BLOCK_SIZE)
        return fault_set(update->failure, NULL, "it makes %" PRIu64 " bytes for %zu blocks",
                         made->size, command->target.count);
    if (!update->request->only_verifies)
        write_series(update, &command->target, made->first_id, 1);
    return true;
}

static bool write_transfer(struct update *update, const struct block_command *command,
                           struct block_ids source)
{
    if (update->request->only_verifies)
        return true;
    if (command->verb != VERB_MOVE)
        return write_derived(update, command, source);
    write_blocks(update, &command->target, source);
    return true;
}

/* A command that overwrites its own source stashes it first, so that it can be done again. */
static bool transfer_over_source(struct update *update, const struct block_command *command,
                                 struct block_ids source)
{
    const char *id = command->source_sha1;
    bool was_stashed = stash_read(&update->stash, id).count > 0;
    if (!applypatch_make_room(&update->stash.tool, (uint64_t)source.count * IMAGE_BLOCK_SIZE) ||
        (!was_stashed && !stash_write(&update->stash, id, source)))
        return false;
    note_stashing(update, command);
    if (!write_transfer(update, command, source))
        return false;
    if (!was_stashed)
        stash_drop(&update->stash, id);
    return true;
}

static bool fail_on_source(struct update *update, const struct block_command *command,
                           struct block_ids source, const char *missing)
{
    update->cannot_resume = true;
    if (missing)
        return fault_set(update->failure, NULL, "the stash %s is missing", missing);
    return fault_set_mismatch(update->failure, NULL, "its source blocks have another SHA-1",
                              command->source_sha1,
                              block_store_sha1(&update->simulation->blocks, source).text);
}

static bool is_done(const struct update *update, const struct block_command *command)
{
    SCOPED_BLOCK_IDS present = block_set_gather(&command->target, update->partition->blocks);
    return has_sha1(update, present, command->target_sha1);
}

static bool do_transfer(struct update *update, const struct block_command *command)
{
    const char *missing = NULL;
    SCOPED_BLOCK_IDS source = load_source(update, command, &missing);
    if (!command->source_sha1)
        return missing ? fail_on_source(update, command, source, missing)
                       : write_transfer(update, command, source);
    if (has_sha1(update, source, command->source_sha1))
        return command->overlaps && writes_stashes(update)
                   ? transfer_over_source(update, command, source)
                   : write_transfer(update, command, source);
    SCOPED_BLOCK_IDS saved = load_stash(update, command->source_sha1);
    if (command->overlaps && has_sha1(update, saved, command->source_sha1))
        return write_transfer(update, command, saved);
    return fail_on_source(update, command, source, missing);
}

static bool run_transfer(struct update *update, const struct block_command *command)
{
    if (command->target_sha1 && is_done(update, command))
        return true;
    if (!do_transfer(update, command))
        return false;
    /* Only a dry run gets here with a command that the file calls done, and so finds it wrong. */
    if (command->line <= update->last_line_done) {
        update->last_line_done = 0;
        last_command_delete(&update->stash.tool);
    }
    return true;
}

static bool run_hash_tree(struct update *update, const struct block_command *command)
{
    if (has(update, TRAIT_NO_HASH_TREE))
        return fault_set(update->failure, NULL, "this release's updater has no such command");
    SCOPED_BLOCK_IDS data = block_set_gather(&command->source, update->partition->blocks);
    return write_derived(update, command, data);
}

static bool is_in_dry_run(const struct update *update, enum block_verb verb)
{
    if (verb == VERB_HASH_TREE)
        return has(update, TRAIT_DRY_RUN_CHECKS_HASH_TREE);
    return verb >= VERB_MOVE && verb <= VERB_FREE;
}

static bool run_command(struct update *update, const struct block_command *command)
{
    size_t limit = device_block_limit(update->partition);
    if (update->request->only_verifies && !is_in_dry_run(update, command->verb))
        return true;
    if (MAX(command->target.end, command->source.end) > limit)
        return fault_set(update->failure, NULL, "it goes beyond the partition's %zu blocks", limit);
    switch (command->verb) {
    case VERB_ZERO:
    case VERB_ERASE:
        write_series(update, &command->target,
                     command->verb == VERB_ZERO ? BLOCK_ZEROS : BLOCK_UNKNOWN, 0);
        return true;
    case VERB_NEW:
        write_series(update, &command->target, update->next_new_id, 1);
        update->next_new_id += (uint32_t)command->target.count;
        return true;
    case VERB_STASH:
        return run_stash(update, command);
    case VERB_FREE:
        return run_free(update, command);
    case VERB_HASH_TREE:
        return run_hash_tree(update, command);
    default:
        return run_transfer(update, command);
    }
}

static bool blame_command(const struct update *update, const struct block_command *command)
{
    struct fault *failure = update->failure;
    SCOPED_FREE char *message =
        str_format("%s at line %u of the transfer list fails: %s%s%s",
                   block_verb_name(command->verb), command->line,
                   failure->path ? failure->path : "", failure->path ? ": " : "", failure->message);
    return fault_set_mismatch(failure, device_partition_name(update->partition), message,
                              failure->expected, failure->found);
}

/* New data is one stream, so skipping a part of it gives each later `new` the wrong bytes. */
static bool is_skipped(const struct update *update, const struct block_command *command)
{
    if (update->request->only_verifies || command->line > update->last_line_done)
        return false;
    return command->verb != VERB_NEW || update->noting == NOTES_STASHING_COMMANDS;
}

static bool run_commands(struct update *update)
{
    const struct block_script *script = update->request->script;
    update->last_line_done = last_command_read(&update->stash.tool);
    for (size_t i = 0; i < script->commands.count; i++) {
        const struct block_command *command = &script->commands.items[i];
        if (is_skipped(update, command))
            continue;
        if (!run_command(update, command))
            return blame_command(update, command);
        if (!update->request->only_verifies && update->noting == NOTES_FINISHED_COMMANDS)
            last_command_write(&update->stash.tool, command);
    }
    return true;
}

static bool open_new_data(struct update *update)
{
    const struct block_request *request = update->request;
    const char *name = request->new_data->entry->name;
    const char *place = device_partition_name(update->partition);
    if (str_ends_with(name, ".br") && has(update, TRAIT_NO_BROTLI))
        return fault_set(update->failure, place, "this release's updater cannot unpack %s", name);
    uint64_t wanted = request->script->new_blocks * IMAGE_BLOCK_SIZE;
    const struct made_blocks *made =
        block_data_new(update->simulation, request->new_data, request->script->new_blocks);
    if (made->error)
        return fault_set(update->failure, place, "%s cannot be read: %s", name, made->error);
    if (made->size < wanted || (made->size > wanted && has(update, TRAIT_HANGS_ON_EXTRA_DATA)))
        return fault_set(update->failure, place,
                         "%s is %s than the %" PRIu64 " bytes that the transfer list writes", name,
                         made->size < wanted ? "shorter" : "longer", wanted);
    update->next_new_id = made->first_id;
    return true;
}

static bool run_list(struct update *update)
{
    const struct block_request *request = update->request;
    if (!request->only_verifies && !open_new_data(update))
        return false;
    if (request->script->version >= 2 &&
        !stash_reserve(&update->stash, request->script->stash_blocks))
        return false;
    bool finished = run_commands(update);
    bool is_over = update->cannot_resume || (finished && !request->only_verifies);
    if (is_over || (request->only_verifies && update->stash.is_new))
        stash_drop_all(&update->stash);
    if (is_over)
        last_command_delete(&update->stash.tool);
    return finished;
}

/* Before version 3 a list checks no hashes, and cannot tell how far it got. */
static bool run_list_without_cuts(struct update *update)
{
    write_listener_fn listener = update->device->on_write;
    simulation_note(
        update->simulation,
        "a transfer list of version %u cannot resume, so the power is not cut during it",
        update->request->script->version);
    update->device->on_write = NULL;
    bool finished = run_list(update);
    update->device->on_write = listener;
    announce(update, WRITE_BLOCKS);
    return finished;
}

bool block_update_run(const struct applypatch *tool, const struct block_request *request)
{
    const struct block_script *script = request->script;
    struct update update = {.request = request,
                            .simulation = tool->simulation,
                            .device = tool->device,
                            .partition = request->partition,
                            .failure = tool->failure,
                            .noting = last_command_rules_of(tool)};
    stash_init(&update.stash, *tool, request->device_path);
    SCOPED_FREE char *marker = str_format("%s.UPDATED", update.stash.directory);
    bool is_empty = script->total_blocks == 0 && !has(&update, TRAIT_RUNS_LIST_OF_NO_BLOCKS);
    bool finished = step_is_marked_done(tool, marker) || is_empty;
    if (!finished) {
        bool is_fragile = script->version < 3 && script->reads_source;
        finished = is_fragile && tool->device->on_write ? run_list_without_cuts(&update)
                                                        : run_list(&update);
        if (finished && !request->only_verifies)
            step_mark_done(tool, marker);
    }
    stash_release(&update.stash);
    memo_free(&update.checked_stashes);
    return finished;
}
