#include "cli/help.h"

#include <limits.h>

#define LINE_WIDTH 80
#define FLAG_COLUMN_WIDTH 30

/* Prints words from `column` on, and goes on at `indent` where a line is full. */
static void print_wrapped(FILE *out, const char *text, int column, int indent)
{
    SCOPED_STRINGS words = str_split(text, " \n");
    for (size_t i = 0; i < words.count; i++) {
        if (i > 0 && column + 1 + (int)strlen(words.items[i]) > LINE_WIDTH)
            column = fprintf(out, "\n%*s", indent, "") - 1;
        else if (i > 0)
            column += fprintf(out, " ");
        column += fprintf(out, "%s", words.items[i]);
    }
    fputc('\n', out);
}

static int compare_ranks(const void *a, const void *b)
{
    const struct command *first = *(const struct command *const *)a;
    const struct command *second = *(const struct command *const *)b;
    if (first->rank == second->rank)
        return strcmp(first->name, second->name);
    return (first->rank ? first->rank : INT_MAX) - (second->rank ? second->rank : INT_MAX);
}

struct command_list commands_by_rank(void)
{
    struct command_list list = {0};
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        LIST_PUSH(&list, COMMANDS[i]);
    LIST_SORT(&list, compare_ranks);
    return list;
}

void offered_flags_free(struct offered_flags *flags)
{
    free(flags->items);
}

static void offer_group(struct offered_flags *flags, const struct flag *group)
{
    for (const struct flag *flag = group; flag && flag->name; flag++) {
        struct offered_flag offered = {flag, group, flag->letter};
        bool is_hidden = false;
        for (size_t i = 0; i < flags->count; i++) {
            is_hidden = is_hidden || str_equal(flags->items[i].flag->name, flag->name);
            if (flags->items[i].letter == flag->letter)
                offered.letter = 0;
        }
        if (!is_hidden)
            LIST_PUSH(flags, offered);
    }
}

struct offered_flags flags_offered_by(const struct command *command)
{
    struct offered_flags flags = {0};
    for (size_t i = 0; i < ARRAY_COUNT(command->flags); i++)
        offer_group(&flags, command->flags[i]);
    offer_group(&flags, COMMON_FLAGS);
    return flags;
}

void help_print_overview(FILE *out)
{
    struct command_list ranked = commands_by_rank();
    SCOPED_STRINGS aosp_names = {0};
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (COMMANDS[i]->aosp_name)
            strings_add(&aosp_names, COMMANDS[i]->aosp_name);
    }
    strings_sort(&aosp_names);

    fputs("otaforge packages Android builds for non-A/B devices.\n\n"
          "Usage: otaforge COMMAND [FLAGS] ARGUMENTS\n\nCommands:\n",
          out);
    for (size_t i = 0; i < ranked.count && ranked.items[i]->rank > 0; i++) {
        int column = fprintf(out, "  %-19s", ranked.items[i]->name);
        print_wrapped(out, ranked.items[i]->summary, column, column);
    }
    free(ranked.items);
    SCOPED_FREE char *names = strings_join(&aosp_names, ", ");
    fputs("\nAndroid's tools, with their own flags, also through a link of that name:\n  ", out);
    print_wrapped(out, names, 2, 2);
    fputs("\n'otaforge COMMAND --help' has its flags and an example.\n"
          "'otaforge --version' has the version.\n",
          out);
}

void help_print_usage(FILE *out, const struct command *command)
{
    int column = fprintf(out, "Usage: otaforge %s [FLAGS] ", command->name);
    print_wrapped(out, command->arguments, column, column);
}

/* They keep their own line breaks if those fit. */
static void print_details(FILE *out, const char *details)
{
    SCOPED_STRINGS lines = str_split(details, "\n");
    bool fits = true;
    for (size_t i = 0; i < lines.count; i++)
        fits = fits && strlen(lines.items[i]) <= LINE_WIDTH;
    fputc('\n', out);
    if (fits)
        fprintf(out, "%s\n", details);
    else
        print_wrapped(out, details, 0, 0);
}

static void print_flag(FILE *out, const struct offered_flag *offered)
{
    const struct flag *flag = offered->flag;
    const char letter[] = {'-', offered->letter, ',', '\0'};
    int column = fprintf(out, "  %-3s --%s", offered->letter ? letter : "", flag->name);
    if (flag->value_name)
        column += fprintf(out, " %s", flag->value_name);
    if (column + 2 > FLAG_COLUMN_WIDTH)
        column = fprintf(out, "\n") - 1;
    fprintf(out, "%*s", FLAG_COLUMN_WIDTH - column, "");
    print_wrapped(out, flag->help, FLAG_COLUMN_WIDTH, FLAG_COLUMN_WIDTH);
}

void help_print_command(FILE *out, const struct command *command)
{
    help_print_usage(out, command);
    fprintf(out, "  %s\n", command->summary);
    if (command->details)
        print_details(out, command->details);
    fputs("\nFlags:\n", out);
    SCOPED_OFFERED_FLAGS flags = flags_offered_by(command);
    for (size_t i = 0; i < flags.count; i++)
        print_flag(out, &flags.items[i]);
    fprintf(out, "\nExample:\n  %s\n", command->example);
}
