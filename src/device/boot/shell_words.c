#include "device/boot/shell_words.h"

#define NAME_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
#define WORD_ENDS " \t\n;&|"
/* A variable that is doubled again and again must not fill the memory. */
#define EXPANDED_SIZE_LIMIT (4 * KIB)

/* What closes the quote or substitution that starts at `at`; 0 if none starts there. */
static char closer_of(const char *at)
{
    if (str_starts_with(at, "$("))
        return ')';
    if (str_starts_with(at, "${"))
        return '}';
    return *at == '"' || *at == '\'' || *at == '`' ? *at : '\0';
}

/* The end of the byte, escape, quote or substitution at `at`. NULL if it is never closed. */
static const char *end_of_piece(const char *at)
{
    char closer = closer_of(at);
    if (!closer)
        return at + (at[0] == '\\' && at[1] ? 2 : 1);
    for (at++; *at && *at != closer; at++) {
        if (closer != '\'' && at[0] == '\\' && at[1])
            at++;
    }
    return *at ? at + 1 : NULL;
}

/* Reads one word, and returns its end. NULL if a quote is never closed. */
static const char *read_word(const char *at, struct buffer *word)
{
    while (*at && (!strchr(WORD_ENDS, *at) || (*at == '&' && word->size > 0 && at[-1] == '>'))) {
        const char *end = end_of_piece(at);
        if (!end)
            return NULL;
        if (!str_starts_with(at, "\\\n"))
            buffer_add(word, span_of(at, (size_t)(end - at)));
        at = end;
    }
    return at;
}

static bool is_redirection(const char *word)
{
    char first = word[strspn(word, "0123456789")];
    return first == '<' || first == '>';
}

bool shell_split(const char *script, struct strings *tokens, struct err *err)
{
    bool awaits_file_name = false;
    for (const char *at = script; *(at += strspn(at, " \t"));) {
        if (*at == '#') {
            at += strcspn(at, "\n");
        } else if (str_starts_with(at, "&&") || str_starts_with(at, "||")) {
            strings_add_owned(tokens, str_of_span(span_of(at, 2)));
            at += 2;
        } else if (strchr(WORD_ENDS, *at)) {
            strings_add(tokens, ";");
            at++;
        } else {
            SCOPED_BUFFER word = {0};
            at = read_word(at, &word);
            if (!at)
                return err_set(err, "a quote or a bracket is not closed");
            const char *text = buffer_text(&word);
            if (*text && !awaits_file_name && !is_redirection(text))
                strings_add(tokens, text);
            awaits_file_name =
                is_redirection(text) && (str_ends_with(text, ">") || str_ends_with(text, "<"));
        }
    }
    return true;
}

static const char *output_of(const char *command, const struct shell_host *host)
{
    SCOPED_STRINGS words = str_split(command, " \t\"'");
    bool is_getprop = words.count == 2 && str_equal(words.items[0], "getprop");
    return is_getprop ? host->getprop(host->context, words.items[1]) : NULL;
}

/* Adds the value of the variable or substitution at `at`, and returns its end. */
static const char *substitute(const char *at, const struct props *variables,
                              const struct shell_host *host, struct buffer *text)
{
    char closer = closer_of(at);
    const char *start = at + (closer && *at == '$' ? 2 : 1);
    size_t length = closer ? strcspn(start, (char[]){closer, '\0'}) : strspn(start, NAME_BYTES);
    SCOPED_FREE char *inside = str_of_span(span_of(start, length));
    bool is_command = closer == ')' || closer == '`';
    const char *value = is_command ? output_of(inside, host) : props_get(variables, inside);
    if (value && text->size + strlen(value) <= EXPANDED_SIZE_LIMIT)
        buffer_add_text(text, value);
    return start + length + (closer && start[length]);
}

char *shell_expand(const char *word, const struct props *variables, const struct shell_host *host)
{
    SCOPED_BUFFER text = {0};
    char quote = '\0';
    for (const char *at = word; *at;) {
        if (*at == quote) {
            quote = '\0';
            at++;
        } else if (!quote && (*at == '"' || *at == '\'')) {
            quote = *at++;
        } else if (quote != '\'' && (*at == '$' || *at == '`')) {
            at = substitute(at, variables, host, &text);
        } else {
            if (quote != '\'' && at[0] == '\\' && at[1])
                at++;
            buffer_add_byte(&text, (uint8_t)*at++);
        }
    }
    return buffer_take_text(&text);
}
