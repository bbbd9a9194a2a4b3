#include "device/updater/last_command.h"

#include "device/traits.h"
#include "device/updater/stash.h"
#include "device/vfs.h"

#define LAST_COMMAND_PATH RECOVERY_CACHE_DIRECTORY "/last_command"
#define LAST_COMMAND_SIZE_LIMIT MIB
/* Commands count from 0, after the list's header. */
#define FIRST_COMMAND_LINE 5

enum last_command_rules last_command_rules_of(const struct applypatch *tool)
{
    if (has_trait(tool->simulation->release, TRAIT_NOTES_STASHES_ONLY))
        return NOTES_STASHING_COMMANDS;
    if (has_trait(tool->simulation->release, TRAIT_NOTES_EVERY_COMMAND))
        return NOTES_FINISHED_COMMANDS;
    return NOTES_NO_COMMAND;
}

/* The file has two lines: the command's index, and the command, which nobody reads. */
static bool parse_index(struct blob *blob, uint64_t *index)
{
    if (blob->size == 0 || blob->size > LAST_COMMAND_SIZE_LIMIT || blob->kind == BLOB_UNKNOWN)
        return false;
    SCOPED_STRINGS lines = str_split(blob_text(blob), "\n");
    return lines.count == 2 && str_to_number(lines.items[0], 10, index) && *index <= INT32_MAX;
}

uint64_t last_command_read(const struct applypatch *tool)
{
    if (last_command_rules_of(tool) == NOTES_NO_COMMAND)
        return 0;
    const struct inode *file = vfs_find_file(tool->device, LAST_COMMAND_PATH);
    uint64_t index = 0;
    if (file && parse_index(file->blob, &index))
        return FIRST_COMMAND_LINE + index;
    last_command_delete(tool);
    return 0;
}

static struct blob *text_for(struct simulation *simulation, const struct block_command *command)
{
    struct blob **blob = memo_value(&simulation->parsed,
                                    span_of((const void *)&command, sizeof command), sizeof *blob);
    if (*blob)
        return *blob;
    SCOPED_BUFFER text = {0};
    buffer_printf(&text, "%u\n%s", command->line - FIRST_COMMAND_LINE,
                  block_verb_name(command->verb));
    struct err err;
    *blob = blob_keep(&simulation->store, &text, &err);
    if (!*blob)
        blob_store_break(&simulation->store, &err);
    return *blob;
}

/* The updater goes on if it cannot write the file. */
void last_command_write(const struct applypatch *tool, const struct block_command *command)
{
    struct blob *text = text_for(tool->simulation, command);
    if (text)
        vfs_replace(tool->device, LAST_COMMAND_PATH, text, (struct creation){.mode = 0600});
}

void last_command_delete(const struct applypatch *tool)
{
    if (last_command_rules_of(tool) != NOTES_NO_COMMAND)
        vfs_unlink(tool->device, LAST_COMMAND_PATH);
}
