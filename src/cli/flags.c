/* Reading a command line against a command's flags. */
#include "base/suggest.h"
#include "cli/command.h"

const struct flag COMMON_FLAGS[] = {
    {'t', "worker_threads", "N", "use N threads (default: one for each processor)"},
    {'q', "quiet", NULL, "print only results, warnings and errors"},
    {'v', "verbose", NULL, "say more about each step"},
    {'h', "help", NULL, "show this help"},
    {0},
};

struct flag_list {
    const struct flag **items;
    size_t count;
    size_t capacity;
};

/* The words of the command line that are yet to be read. */
struct words {
    char **next;
    char **end;
};

static void flag_list_free(struct flag_list *list)
{
    free(list->items);
}

static void add_flags(struct flag_list *list, const struct flag *flags)
{
    for (; flags && flags->name; flags++)
        LIST_PUSH(list, flags);
}

static bool same_name(const char *a, const char *b)
{
    for (; *a && *b; a++, b++) {
        if (*a != *b && !(strchr("-_", *a) && strchr("-_", *b)))
            return false;
    }
    return *a == *b;
}

/* `attached` is a value from the flag's own word, or NULL. */
static bool accept_flag(struct call *call, const struct flag *flag, const char *attached,
                        struct words *words, struct err *err)
{
    if (attached && !flag->value_name)
        return err_set(err, "--%s takes no value", flag->name);
    if (!attached && flag->value_name) {
        if (words->next == words->end)
            return err_set(err, "--%s needs a value: %s", flag->name, flag->value_name);
        attached = *words->next++;
    }
    LIST_PUSH(&call->flags, (struct given_flag){flag, attached});
    return true;
}

static bool parse_long_flag(struct call *call, const struct flag_list *known, const char *word,
                            struct words *words, struct err *err)
{
    size_t length = strcspn(word, "=");
    SCOPED_FREE char *name = str_of_span(span_of(word, length));
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < known->count; i++) {
        if (same_name(known->items[i]->name, name))
            return accept_flag(call, known->items[i], word[length] ? word + length + 1 : NULL,
                               words, err);
        suggestion_consider(&suggestion, known->items[i]->name);
    }
    if (suggestion.best)
        return err_set(err, "unknown flag --%s; did you mean --%s?", name, suggestion.best);
    return err_set(err, "unknown flag --%s", name);
}

static const struct flag *find_letter(const struct flag_list *known, char letter)
{
    for (size_t i = 0; i < known->count; i++) {
        if (known->items[i]->letter == letter)
            return known->items[i];
    }
    return NULL;
}

static bool parse_letters(struct call *call, const struct flag_list *known, const char *letters,
                          struct words *words, struct err *err)
{
    /* Java tools spell long flags with one dash. */
    for (size_t i = 0; letters[1] && i < known->count; i++) {
        if (same_name(known->items[i]->name, letters))
            return accept_flag(call, known->items[i], NULL, words, err);
    }
    for (const char *at = letters; *at; at++) {
        const struct flag *flag = find_letter(known, *at);
        if (!flag)
            return err_set(err, "unknown flag -%c", *at);
        if (flag->value_name)
            return accept_flag(call, flag, at[1] ? at + 1 : NULL, words, err);
        LIST_PUSH(&call->flags, (struct given_flag){flag, NULL});
    }
    return true;
}

bool call_parse(struct call *call, int argc, char **argv, struct err *err)
{
    SCOPED(flag_list_free) struct flag_list known = {0};
    for (size_t i = 0; i < ARRAY_COUNT(call->command->flags); i++)
        add_flags(&known, call->command->flags[i]);
    add_flags(&known, COMMON_FLAGS);

    struct words words = {argv, argv + argc};
    bool flags_ended = false;
    bool ok = true;
    while (ok && words.next < words.end) {
        const char *word = *words.next++;
        if (flags_ended || word[0] != '-' || word[1] == '\0')
            LIST_PUSH(&call->args, word);
        else if (str_equal(word, "--"))
            flags_ended = true;
        else if (word[1] == '-')
            ok = parse_long_flag(call, &known, word + 2, &words, err);
        else
            ok = parse_letters(call, &known, word + 1, &words, err);
    }
    return ok;
}

void call_free(struct call *call)
{
    free(call->args.items);
    free(call->flags.items);
}

static const struct given_flag *last_given(const struct call *call, const char *name)
{
    for (size_t i = call->flags.count; i > 0; i--) {
        if (same_name(call->flags.items[i - 1].flag->name, name))
            return &call->flags.items[i - 1];
    }
    return NULL;
}

bool flag_given(const struct call *call, const char *name)
{
    return last_given(call, name) != NULL;
}

const char *flag_value(const struct call *call, const char *name)
{
    const struct given_flag *given = last_given(call, name);
    return given ? given->value : NULL;
}

struct strings flag_values(const struct call *call, const char *name)
{
    struct strings values = {0};
    for (size_t i = 0; i < call->flags.count; i++) {
        if (same_name(call->flags.items[i].flag->name, name))
            strings_add(&values, call->flags.items[i].value);
    }
    return values;
}

bool flag_number(struct call *call, const char *name, uint64_t *number, struct err *err)
{
    const char *value = flag_value(call, name);
    if (value && !str_to_size(value, number))
        return usage_error(call, err_set(err, "--%s takes a number, not \"%s\"", name, value));
    return true;
}
