/*
 * The script is read twice by the same functions: first with `is_live` false, which only checks its
 * syntax, then to run it. A branch that is not taken is passed over in the same way.
 */
#include "device/boot/shell.h"

#include "device/boot/shell_words.h"

#define NESTING_LIMIT 64

struct shell {
    const struct shell_host *host;
    const struct strings *tokens;
    struct props *variables;
    struct err *err;
    size_t next;
    unsigned depth;
    bool succeeded; /* the last command that ran */
    bool has_exited;
};

static bool is_next(const struct shell *shell, const char *token)
{
    return shell->next < shell->tokens->count &&
           str_equal(shell->tokens->items[shell->next], token);
}

static bool take(struct shell *shell, const char *token)
{
    bool is_there = is_next(shell, token);
    shell->next += is_there;
    return is_there;
}

static bool expect(struct shell *shell, const char *token)
{
    return take(shell, token) || err_set(shell->err, "an \"if\" lacks its \"%s\"", token);
}

static void skip_line_ends(struct shell *shell)
{
    while (is_next(shell, ";"))
        shell->next++;
}

static bool is_at_end_of_command(const struct shell *shell)
{
    return shell->next == shell->tokens->count || is_next(shell, ";") || is_next(shell, "&&") ||
           is_next(shell, "||");
}

static bool is_at_end_of_list(const struct shell *shell)
{
    return shell->next == shell->tokens->count || is_next(shell, "then") ||
           is_next(shell, "elif") || is_next(shell, "else") || is_next(shell, "fi");
}

static void run_words(struct shell *shell, const struct strings *words)
{
    struct err no_assignment;
    const char *first = words->count > 0 ? words->items[0] : "true";
    if (str_equal(first, "exit"))
        shell->has_exited = true;
    else if (words->count == 1 && props_parse_pair(shell->variables, first, &no_assignment))
        shell->succeeded = true;
    else
        shell->succeeded = words->count == 0 || shell->host->run(shell->host->context, words);
}

static void read_simple_command(struct shell *shell, bool is_live)
{
    SCOPED_STRINGS words = {0};
    for (; !is_at_end_of_command(shell); shell->next++) {
        const char *token = shell->tokens->items[shell->next];
        SCOPED_FREE char *word = shell_expand(token, shell->variables, shell->host);
        if (*word || strpbrk(token, "\"'"))
            strings_add(&words, word);
    }
    if (is_live && !shell->has_exited)
        run_words(shell, &words);
}

static bool read_list(struct shell *shell, bool is_live);

/* All that follows the word "if". */
static bool read_if(struct shell *shell, bool is_live)
{
    if (++shell->depth > NESTING_LIMIT)
        return err_set(shell->err, "over the limit of %d nested \"if\"", NESTING_LIMIT);
    bool is_undecided = is_live;
    do {
        if (!read_list(shell, is_undecided) || !expect(shell, "then"))
            return false;
        bool is_taken = is_undecided && shell->succeeded;
        is_undecided = is_undecided && !is_taken;
        if (!read_list(shell, is_taken))
            return false;
    } while (take(shell, "elif"));
    if (is_undecided)
        shell->succeeded = true;
    if (take(shell, "else") && !read_list(shell, is_undecided))
        return false;
    shell->depth--;
    return expect(shell, "fi");
}

static bool read_command(struct shell *shell, bool is_live)
{
    skip_line_ends(shell);
    while (take(shell, "do") || take(shell, "{"))
        skip_line_ends(shell);
    bool is_negated = take(shell, "!");
    if (!take(shell, "if"))
        read_simple_command(shell, is_live);
    else if (!read_if(shell, is_live))
        return false;
    if (is_live && is_negated)
        shell->succeeded = !shell->succeeded;
    return true;
}

/* Commands that "&&" and "||" join. */
static bool read_chain(struct shell *shell, bool is_live)
{
    bool runs_next = is_live;
    while (read_command(shell, runs_next)) {
        if (take(shell, "&&"))
            runs_next = is_live && shell->succeeded;
        else if (take(shell, "||"))
            runs_next = is_live && !shell->succeeded;
        else
            return true;
    }
    return false;
}

static bool read_list(struct shell *shell, bool is_live)
{
    for (skip_line_ends(shell); !is_at_end_of_list(shell); skip_line_ends(shell)) {
        if (!read_chain(shell, is_live))
            return false;
    }
    return true;
}

static bool read_script(const struct strings *tokens, const struct shell_host *host, bool is_live,
                        struct err *err)
{
    SCOPED_PROPS variables = {0};
    struct shell shell = {.host = host, .tokens = tokens, .variables = &variables, .err = err};
    if (!read_list(&shell, is_live))
        return false;
    return shell.next == tokens->count ||
           err_set(err, "\"%s\" stands outside any \"if\"", tokens->items[shell.next]);
}

bool shell_run(const char *script, const struct shell_host *host, struct err *err)
{
    SCOPED_STRINGS tokens = {0};
    return shell_split(script, &tokens, err) && read_script(&tokens, host, false, err) &&
           read_script(&tokens, host, true, err);
}
