/* A transfer list. The blocks of each command are then gathered as the updater gathers them. */
#include "device/updater/block_script.h"
#include "tests/fuzz/fuzz.h"

#define LARGEST_GATHERED 65536

/* The sanitizer sees it if the parser let a position through that lies outside the source. */
static void gather_source(const struct block_command *command)
{
    size_t count = command->source_count;
    if (count == 0 || count > LARGEST_GATHERED)
        return;
    struct block_ids source = {mem_alloc(count, sizeof *source.items), count};
    struct block_ids read = block_set_gather(&command->source, source);
    assert(read.count <= count);
    block_set_scatter(&command->positions, read, source);
    for (size_t i = 0; i < command->stashes.count; i++) {
        assert(command->stashes.items[i].positions.end <= count);
        block_set_scatter(&command->stashes.items[i].positions, read, source);
    }
    free(read.items);
    free(source.items);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    SCOPED_BLOCK_SCRIPT script = {0};
    if (!block_script_parse(&script, span_of(data, size), &err))
        return 0;
    for (size_t i = 0; i < script.commands.count; i++) {
        const struct block_command *command = &script.commands.items[i];
        assert(command->verb != VERB_MOVE || command->source_count == command->target.count);
        gather_source(command);
    }
    return 0;
}
