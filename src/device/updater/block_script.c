#include "device/updater/block_script.h"

#include "base/files.h"

#define SOURCE_COUNT_LIMIT (FILE_SIZE_LIMIT / IMAGE_BLOCK_SIZE)

static const char *const VERBS[VERB_COUNT] = {
    [VERB_ZERO] = "zero",   [VERB_NEW] = "new",       [VERB_ERASE] = "erase",
    [VERB_MOVE] = "move",   [VERB_BSDIFF] = "bsdiff", [VERB_IMGDIFF] = "imgdiff",
    [VERB_STASH] = "stash", [VERB_FREE] = "free",     [VERB_HASH_TREE] = "compute_hash_tree",
};

const char *block_verb_name(enum block_verb verb)
{
    return VERBS[verb];
}

/* Reads digits, and the comma after them unless the text ends there. */
static bool take_number(const char **text, uint64_t *number)
{
    const char *at = *text;
    for (*number = 0; *at >= '0' && *at <= '9' && *number <= UINT32_MAX; at++)
        *number = *number * 10 + (uint64_t)(*at - '0');
    bool is_whole = at != *text && (*at == '\0' || (*at == ',' && at[1] != '\0'));
    *text = at + (*at == ',');
    return is_whole;
}

bool block_set_parse(struct block_set *set, const char *text, struct err *err)
{
    const char *rest = text;
    uint64_t numbers;
    bool is_valid = take_number(&rest, &numbers);
    while (is_valid && *rest) {
        struct block_run run = {0};
        is_valid =
            take_number(&rest, &run.first) && take_number(&rest, &run.end) && run.first < run.end;
        if (!is_valid)
            break;
        if (run.end > BLOCK_COUNT_LIMIT || set->count + (run.end - run.first) > BLOCK_COUNT_LIMIT)
            return err_set(err, "the ranges \"%.40s\" go beyond %u blocks", text,
                           BLOCK_COUNT_LIMIT);
        LIST_PUSH(&set->runs, run);
        set->count += run.end - run.first;
        set->end = MAX(set->end, run.end);
    }
    return (is_valid && numbers > 0 && numbers == 2 * set->runs.count) ||
           err_set(err, "\"%.40s\" is no set of ranges", text);
}

void block_set_free(struct block_set *set)
{
    free(set->runs.items);
    *set = (struct block_set){0};
}

struct block_ids block_set_gather(const struct block_set *set, struct block_ids from)
{
    struct block_ids ids = {mem_resize(NULL, set->count, sizeof *ids.items), 0};
    for (size_t i = 0; i < set->runs.count; i++) {
        for (uint64_t block = set->runs.items[i].first; block < set->runs.items[i].end; block++)
            ids.items[ids.count++] = block_id_at(from, block);
    }
    return ids;
}

void block_set_scatter(const struct block_set *set, struct block_ids ids, struct block_ids to)
{
    size_t done = 0;
    for (size_t i = 0; i < set->runs.count && done < ids.count; i++) {
        const struct block_run *run = &set->runs.items[i];
        size_t count = MIN(run->end - run->first, ids.count - done);
        memcpy(to.items + run->first, ids.items + done, count * sizeof *ids.items);
        done += count;
    }
}

static int compare_runs(const void *a, const void *b)
{
    return compare_numbers(((const struct block_run *)a)->first,
                           ((const struct block_run *)b)->first);
}

static struct block_set sorted_copy(const struct block_set *set)
{
    struct block_set copy = {0};
    for (size_t i = 0; i < set->runs.count; i++)
        LIST_PUSH(&copy.runs, set->runs.items[i]);
    LIST_SORT(&copy.runs, compare_runs);
    return copy;
}

static bool sets_overlap(const struct block_set *first, const struct block_set *second)
{
    SCOPED_BLOCK_SET a = sorted_copy(first);
    SCOPED_BLOCK_SET b = sorted_copy(second);
    for (size_t i = 0, j = 0; i < a.runs.count && j < b.runs.count;) {
        if (a.runs.items[i].end <= b.runs.items[j].first)
            i++;
        else if (b.runs.items[j].end <= a.runs.items[i].first)
            j++;
        else
            return true;
    }
    return false;
}

/* The words of one line, which are cut out in place. */
struct words {
    char *rest;
    struct err *err;
};

static bool take_word(struct words *words, const char **word)
{
    *word = strsep(&words->rest, " ");
    return *word || err_set(words->err, "it has too few arguments");
}

static bool take_set(struct words *words, struct block_set *set)
{
    const char *word;
    return take_word(words, &word) && block_set_parse(set, word, words->err);
}

static bool take_count(struct words *words, uint64_t *count)
{
    const char *word;
    return take_word(words, &word) &&
           (str_to_number(word, 10, count) || err_set(words->err, "\"%.40s\" is no number", word));
}

static bool check_positions(const struct block_command *command, size_t end, struct err *err)
{
    return end <= command->source_count ||
           err_set(err, "it puts blocks beyond the %zu of its source", command->source_count);
}

static bool take_stash_uses(struct words *words, struct block_command *command)
{
    for (char *id; (id = strsep(&words->rest, " "));) {
        char *colon = strchr(id, ':');
        if (!colon)
            return err_set(words->err, "\"%.40s\" is not STASH:RANGES", id);
        *colon = '\0';
        LIST_PUSH(&command->stashes, (struct stash_use){.id = id});
        struct block_set *positions = &command->stashes.items[command->stashes.count - 1].positions;
        if (!block_set_parse(positions, colon + 1, words->err) ||
            !check_positions(command, positions->end, words->err))
            return false;
    }
    return true;
}

/* TARGET COUNT RANGES, or TARGET COUNT - STASHES, or TARGET COUNT RANGES POSITIONS STASHES. */
static bool take_places(struct words *words, struct block_command *command)
{
    uint64_t count;
    const char *source;
    if (!take_set(words, &command->target) || !take_count(words, &count) ||
        !take_word(words, &source))
        return false;
    if (count > SOURCE_COUNT_LIMIT)
        return err_set(words->err, "its source is over 2 GiB");
    command->source_count = count;
    if (!str_equal(source, "-")) {
        if (!block_set_parse(&command->source, source, words->err) ||
            (words->rest && !take_set(words, &command->positions)))
            return false;
        if (command->positions.count > 0 && command->positions.count != command->source.count)
            return err_set(words->err, "it reads %zu blocks, but places %zu", command->source.count,
                           command->positions.count);
    }
    return check_positions(command, MAX(command->source.count, command->positions.end),
                           words->err) &&
           take_stash_uses(words, command);
}

static bool take_transfer(struct words *words, unsigned version, struct block_command *command)
{
    bool is_move = command->verb == VERB_MOVE;
    if (!is_move &&
        !(take_count(words, &command->patch_offset) && take_count(words, &command->patch_size)))
        return false;
    if (version >= 3 && !take_word(words, &command->source_sha1))
        return false;
    command->target_sha1 = command->source_sha1;
    if (version >= 3 && !is_move && !take_word(words, &command->target_sha1))
        return false;
    if (version == 1) {
        if (!take_set(words, &command->source) || !take_set(words, &command->target))
            return false;
        command->source_count = command->source.count;
    } else if (!take_places(words, command)) {
        return false;
    }
    command->overlaps = sets_overlap(&command->source, &command->target);
    if (MAX(command->source_count, command->target.count) > SOURCE_COUNT_LIMIT)
        return err_set(words->err, "it handles over 2 GiB at once");
    return !is_move || command->source_count == command->target.count ||
           err_set(words->err, "it moves %zu blocks to %zu", command->source_count,
                   command->target.count);
}

static bool take_arguments(struct words *words, unsigned version, struct block_command *command)
{
    switch (command->verb) {
    case VERB_MOVE:
    case VERB_BSDIFF:
    case VERB_IMGDIFF:
        return take_transfer(words, version, command);
    case VERB_STASH:
        return take_word(words, &command->stash_id) && take_set(words, &command->source);
    case VERB_FREE:
        return take_word(words, &command->stash_id);
    case VERB_HASH_TREE:
        return take_set(words, &command->target) && take_set(words, &command->source) &&
               take_word(words, &command->algorithm) && take_word(words, &command->salt) &&
               take_word(words, &command->root_hash);
    default:
        return take_set(words, &command->target);
    }
}

static bool parse_command(struct block_script *script, char *line, unsigned number, struct err *err)
{
    struct words words = {line, err};
    const char *name = strsep(&words.rest, " ");
    enum block_verb verb = 0;
    while (verb < VERB_COUNT && !str_equal(VERBS[verb], name))
        verb++;
    bool needs_stash = verb == VERB_STASH || verb == VERB_FREE;
    if (verb == VERB_COUNT || (needs_stash && script->version == 1))
        return err_set(err, "\"%.40s\" is no command of version %u", name, script->version);
    LIST_PUSH(&script->commands, (struct block_command){.verb = verb, .line = number});
    struct block_command *command = &script->commands.items[script->commands.count - 1];
    if (!take_arguments(&words, script->version, command))
        return err_wrap(err, "%s", name);
    script->new_blocks += verb == VERB_NEW ? command->target.count : 0;
    script->reads_source |= command->source.count > 0 && verb != VERB_HASH_TREE;
    return true;
}

static bool take_header_line(char **rest, unsigned *number, uint64_t *value, struct err *err)
{
    const char *line = strsep(rest, "\n");
    ++*number;
    return (line && str_to_number(line, 10, value) && *value <= INT32_MAX) ||
           err_set(err, "line %u: expected a number", *number);
}

bool block_script_parse(struct block_script *script, struct span text, struct err *err)
{
    script->text = str_of_span(text);
    char *rest = script->text;
    unsigned number = 0;
    uint64_t version;
    if (!take_header_line(&rest, &number, &version, err))
        return false;
    if (version < 1 || version > 4)
        return err_set(err, "line 1: the version must be 1 to 4");
    script->version = (unsigned)version;
    if (!take_header_line(&rest, &number, &script->total_blocks, err))
        return false;
    if (version >= 2 && !(take_header_line(&rest, &number, &script->stash_slots, err) &&
                          take_header_line(&rest, &number, &script->stash_blocks, err)))
        return false;
    for (char *line; (line = strsep(&rest, "\n"));) {
        number++;
        if (line[0] && !parse_command(script, line, number, err))
            return err_wrap(err, "line %u", number);
    }
    return true;
}

void block_script_free(struct block_script *script)
{
    for (size_t i = 0; i < script->commands.count; i++) {
        struct block_command *command = &script->commands.items[i];
        block_set_free(&command->target);
        block_set_free(&command->source);
        block_set_free(&command->positions);
        for (size_t j = 0; j < command->stashes.count; j++)
            block_set_free(&command->stashes.items[j].positions);
        free(command->stashes.items);
    }
    free(script->commands.items);
    free(script->text);
    *script = (struct block_script){0};
}
