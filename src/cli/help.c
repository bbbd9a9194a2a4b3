#include "cli/help.h"

#define LINE_WIDTH 80
#define FLAG_COLUMN_WIDTH 30

/* Prints words from `column` on, and goes on at `indent` where a line is full. */
static void print_wrapped(FILE *out, const char *text, int column, int indent)
{
    SCOPED_STRINGS words = str_split(text, " ");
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
    return first->rank != second->rank ? first->rank - second->rank
                                       : strcmp(first->name, second->name);
}

void help_print_overview(FILE *out)
{
    LIST(const struct command *) ranked = {0};
    SCOPED_STRINGS aosp_names = {0};
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (COMMANDS[i]->rank > 0)
            LIST_PUSH(&ranked, COMMANDS[i]);
        if (COMMANDS[i]->aosp_name)
            strings_add(&aosp_names, COMMANDS[i]->aosp_name);
    }
    LIST_SORT(&ranked, compare_ranks);
    strings_sort(&aosp_names);

    fputs("otaforge packages Android builds for non-A/B devices.\n\n"
          "Usage: otaforge COMMAND [FLAGS] ARGUMENTS\n\nCommands:\n",
          out);
    for (size_t i = 0; i < ranked.count; i++) {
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
    fprintf(out, "Usage: otaforge %s [FLAGS] %s\n", command->name, command->arguments);
}

/* The first flag with a letter or name is the one that gets it. */
static void print_flags(FILE *out, const struct flag *flags, struct strings *taken)
{
    for (const struct flag *flag = flags; flag && flag->name; flag++) {
        if (strings_contain(taken, flag->name))
            continue;
        const char letter[] = {'-', flag->letter, ',', '\0'};
        bool has_letter = flag->letter && !strings_contain(taken, letter);
        strings_add(taken, letter);
        strings_add(taken, flag->name);
        int column = fprintf(out, "  %-3s --%s", has_letter ? letter : "", flag->name);
        if (flag->value_name)
            column += fprintf(out, " %s", flag->value_name);
        if (column + 2 > FLAG_COLUMN_WIDTH)
            column = fprintf(out, "\n") - 1;
        fprintf(out, "%*s", FLAG_COLUMN_WIDTH - column, "");
        print_wrapped(out, flag->help, FLAG_COLUMN_WIDTH, FLAG_COLUMN_WIDTH);
    }
}

void help_print_command(FILE *out, const struct command *command)
{
    help_print_usage(out, command);
    fprintf(out, "  %s\n", command->summary);
    if (command->details)
        fprintf(out, "\n%s\n", command->details);
    fputs("\nFlags:\n", out);
    SCOPED_STRINGS taken = {0};
    for (size_t i = 0; i < ARRAY_COUNT(command->flags); i++)
        print_flags(out, command->flags[i], &taken);
    print_flags(out, COMMON_FLAGS, &taken);
    fprintf(out, "\nExample:\n  %s\n", command->example);
}
