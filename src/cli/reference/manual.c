#include "cli/reference/manual.h"

#include <ctype.h>

#include "cli/help.h"

struct manual {
    const struct markup *markup;
    struct buffer *out;
    struct command_list commands;
};

static void write_flag(const struct manual *manual, const struct offered_flag *offered)
{
    const struct flag *flag = offered->flag;
    SCOPED_BUFFER term = {0};
    if (offered->letter)
        buffer_printf(&term, "-%c, ", offered->letter);
    buffer_printf(&term, "--%s", flag->name);
    if (flag->value_name)
        buffer_printf(&term, " %s", flag->value_name);
    manual->markup->item(manual->out, buffer_text(&term), flag->help);
}

/* The first command of the manual that has this group of flags. */
static const struct command *first_with_group(const struct manual *manual, const struct flag *group)
{
    for (size_t i = 0; i < manual->commands.count; i++) {
        const struct command *command = manual->commands.items[i];
        for (size_t j = 0; j < ARRAY_COUNT(command->flags); j++) {
            if (command->flags[j] == group)
                return command;
        }
    }
    return NULL;
}

static void mention_shared_group(const struct manual *manual, const struct offered_flags *flags,
                                 const struct flag *group)
{
    SCOPED_STRINGS names = {0};
    for (size_t i = 0; i < flags->count; i++) {
        if (flags->items[i].group == group)
            strings_add_owned(&names, str_format("--%s", flags->items[i].flag->name));
    }
    SCOPED_FREE char *list = strings_join(&names, ", ");
    SCOPED_FREE char *text =
        str_format("As for %s: %s.", first_with_group(manual, group)->name, list);
    if (names.count > 0)
        manual->markup->paragraph(manual->out, text);
}

/* A group that several commands share is spelled out once. */
static void write_flags(const struct manual *manual, const struct command *command)
{
    SCOPED_OFFERED_FLAGS flags = flags_offered_by(command);
    bool started = false;
    for (size_t i = 0; i < flags.count; i++) {
        if (first_with_group(manual, flags.items[i].group) != command)
            continue;
        if (!started)
            manual->markup->start_list(manual->out, "Flag", "Meaning");
        started = true;
        write_flag(manual, &flags.items[i]);
    }
    for (size_t i = 0; i < ARRAY_COUNT(command->flags) && command->flags[i]; i++) {
        if (first_with_group(manual, command->flags[i]) != command)
            mention_shared_group(manual, &flags, command->flags[i]);
    }
}

static void write_command(const struct manual *manual, const struct command *command)
{
    const struct markup *markup = manual->markup;
    SCOPED_FREE char *usage =
        str_format("otaforge %s [FLAGS] %s", command->name, command->arguments);
    SCOPED_BUFFER summary = {0};
    buffer_printf(&summary, "%c%s.", toupper((unsigned char)*command->summary),
                  command->summary + 1);
    if (command->aosp_name && !str_equal(command->aosp_name, command->name))
        buffer_printf(&summary, " It also runs as %s.", command->aosp_name);

    markup->subsection(manual->out, command->name);
    markup->code(manual->out, usage);
    markup->paragraph(manual->out, buffer_text(&summary));
    if (command->details)
        markup->paragraph(manual->out, command->details);
    write_flags(manual, command);
    markup->paragraph(manual->out, "Example:");
    markup->code(manual->out, command->example);
}

static void write_overview(const struct manual *manual)
{
    const struct markup *markup = manual->markup;
    markup->section(manual->out, "Synopsis");
    markup->code(manual->out, "otaforge COMMAND [FLAGS] ARGUMENTS\n"
                              "otaforge COMMAND --help\n"
                              "otaforge --version");
    markup->paragraph(manual->out,
                      "The exit status is 0 when done, 1 after a failure and 2 for wrong usage.\n"
                      "Results go to standard output; progress, warnings and errors to standard\n"
                      "error. In a flag's name, \"-\" and \"_\" are the same.");
    markup->start_list(manual->out, "Command", "Job");
    for (size_t i = 0; i < manual->commands.count && manual->commands.items[i]->rank > 0; i++)
        markup->item(manual->out, manual->commands.items[i]->name,
                     manual->commands.items[i]->summary);

    markup->paragraph(manual->out,
                      "Every command takes these flags, unless it has its own of that letter:");
    markup->start_list(manual->out, "Flag", "Meaning");
    for (const struct flag *flag = COMMON_FLAGS; flag->name; flag++)
        write_flag(manual, &(struct offered_flag){flag, COMMON_FLAGS, flag->letter});
}

void manual_write(const struct markup *markup, struct buffer *out)
{
    struct manual manual = {markup, out, commands_by_rank()};
    write_overview(&manual);
    markup->section(out, "Commands");
    for (size_t i = 0; i < manual.commands.count; i++) {
        const struct command *command = manual.commands.items[i];
        if (i > 0 && command->rank == 0 && manual.commands.items[i - 1]->rank > 0)
            markup->section(out, "Smaller tools");
        write_command(&manual, command);
    }
    free(manual.commands.items);
}
