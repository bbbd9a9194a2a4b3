/* The texts of --help. */
#ifndef OTAFORGE_CLI_HELP_H
#define OTAFORGE_CLI_HELP_H

#include <stdio.h>

#include "cli/command.h"

struct command_list {
    const struct command **items;
    size_t count;
    size_t capacity;
};

/* All commands: the main ones by rank, then the others by name. Free `items`. */
struct command_list commands_by_rank(void);

struct offered_flag {
    const struct flag *flag;
    const struct flag *group; /* the list that it is part of */
    char letter;              /* 0 if it has none, or an earlier flag has the same */
};

struct offered_flags {
    struct offered_flag *items;
    size_t count;
    size_t capacity;
};

#define SCOPED_OFFERED_FLAGS SCOPED(offered_flags_free) struct offered_flags

void offered_flags_free(struct offered_flags *flags);
/* The first flag with a letter or name is the one that gets it. COMMON_FLAGS come last. */
struct offered_flags flags_offered_by(const struct command *command);

void help_print_overview(FILE *out);
void help_print_usage(FILE *out, const struct command *command);
void help_print_command(FILE *out, const struct command *command);

#endif
