#include "base/str.h"

#include <ctype.h>
#include <errno.h>
#include <strings.h>

char *str_copy(const char *text)
{
    return mem_checked(strdup(text));
}

char *str_of_span(struct span bytes)
{
    struct buffer text = {0};
    buffer_add(&text, bytes);
    return buffer_take_text(&text);
}

char *str_format(const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    return buffer_take_text(&text);
}

bool str_equal(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool str_is_among(const char *text, const char *const *choices, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (str_equal(choices[i], text))
            return true;
    }
    return false;
}

bool str_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool str_ends_with(const char *text, const char *suffix)
{
    size_t length = strlen(text);
    size_t suffix_length = strlen(suffix);
    return length >= suffix_length && strcmp(text + length - suffix_length, suffix) == 0;
}

const char *str_after(const char *text, const char *prefix)
{
    return str_starts_with(text, prefix) ? text + strlen(prefix) : NULL;
}

char *str_before(const char *text, const char *suffix)
{
    return str_ends_with(text, suffix) ? str_of_span(span_of(text, strlen(text) - strlen(suffix)))
                                       : NULL;
}

char *str_trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        length--;
    text[length] = '\0';
    return text;
}

/* Returns what follows the number, or NULL if there is none. */
static const char *parse_digits(const char *text, int base, uint64_t *value)
{
    if (base == 0)
        base = strncasecmp(text, "0x", 2) == 0 ? 16 : 10;
    if (!isxdigit((unsigned char)*text))
        return NULL;
    char *end = NULL;
    errno = 0;
    *value = strtoull(text, &end, base);
    return errno == 0 && end != text ? end : NULL;
}

bool str_to_number(const char *text, int base, uint64_t *value)
{
    const char *end = parse_digits(text, base, value);
    return end && *end == '\0';
}

bool str_to_size(const char *text, uint64_t *size)
{
    static const char UNITS[] = "KMG";
    const char *end = parse_digits(text, 0, size);
    if (!end)
        return false;
    end += strspn(end, " ");
    if (*end == '\0')
        return true;
    const char *unit = strchr(UNITS, toupper((unsigned char)*end));
    const char *rest = end + 1;
    if (!unit || (*rest && strcasecmp(rest, "B") != 0 && strcasecmp(rest, "iB") != 0))
        return false;
    uint64_t factor = KIB << (10 * (unit - UNITS));
    return !__builtin_mul_overflow(*size, factor, size);
}

void strings_free(struct strings *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (struct strings){0};
}

void strings_add(struct strings *list, const char *text)
{
    strings_add_owned(list, str_copy(text));
}

void strings_add_once(struct strings *list, const char *text)
{
    if (!strings_contain(list, text))
        strings_add(list, text);
}

void strings_add_owned(struct strings *list, char *text)
{
    LIST_PUSH(list, text);
}

bool strings_contain(const struct strings *list, const char *text)
{
    for (size_t i = 0; i < list->count; i++) {
        if (str_equal(list->items[i], text))
            return true;
    }
    return false;
}

static int compare_strings(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void strings_sort(struct strings *list)
{
    LIST_SORT(list, compare_strings);
}

char *strings_join(const struct strings *list, const char *separator)
{
    struct buffer text = {0};
    for (size_t i = 0; i < list->count; i++)
        buffer_printf(&text, "%s%s", i > 0 ? separator : "", list->items[i]);
    return buffer_take_text(&text);
}

struct strings str_split(const char *text, const char *separators)
{
    struct strings pieces = {0};
    for (text += strspn(text, separators); *text; text += strspn(text, separators)) {
        size_t length = strcspn(text, separators);
        strings_add_owned(&pieces, str_of_span(span_of(text, length)));
        text += length;
    }
    return pieces;
}

/* Returns what follows the word, or NULL if a quote is left open. */
static const char *read_quoted_word(const char *at, struct buffer *word)
{
    char quote = '\0';
    for (; *at && (quote || !isspace((unsigned char)*at)); at++) {
        bool escapes = *at == '\\' && at[1] && (!quote || (quote == '"' && strchr("\"\\", at[1])));
        if (escapes) {
            at++;
            buffer_add_byte(word, (uint8_t)*at);
        } else if (*at == quote) {
            quote = '\0';
        } else if (!quote && (*at == '"' || *at == '\'')) {
            quote = *at;
        } else {
            buffer_add_byte(word, (uint8_t)*at);
        }
    }
    return quote ? NULL : at;
}

bool str_split_quoted(const char *text, struct strings *words, struct err *err)
{
    const char *at = text;
    while (*at) {
        if (isspace((unsigned char)*at)) {
            at++;
            continue;
        }
        SCOPED_BUFFER word = {0};
        at = read_quoted_word(at, &word);
        if (!at)
            return err_set(err, "a quote is not closed in: %s", text);
        strings_add_owned(words, buffer_take_text(&word));
    }
    return true;
}
