/* Strings and lists of strings. A returned `char *` is the caller's to free. No locale applies. */
#ifndef OTAFORGE_BASE_STR_H
#define OTAFORGE_BASE_STR_H

#include <string.h>

#include "base/bytes.h"

char *str_copy(const char *text) __attribute__((returns_nonnull));
char *str_of_span(struct span bytes) __attribute__((returns_nonnull));
char *str_format(const char *format, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));

/* NULL equals only NULL. */
bool str_equal(const char *a, const char *b);
bool str_is_among(const char *text, const char *const *choices, size_t count);
bool str_starts_with(const char *text, const char *prefix);
bool str_ends_with(const char *text, const char *suffix);
/* What follows `prefix` in `text`, or NULL if `text` starts otherwise. */
const char *str_after(const char *text, const char *prefix);
/* What precedes `suffix` in `text`, or NULL if `text` ends otherwise. */
char *str_before(const char *text, const char *suffix);
/* Cuts blanks off both ends in place, and returns the new start. */
char *str_trim(char *text);

/* The whole of `text` as a number without sign. Base 0 reads 0x as hex, and the rest as decimal. */
bool str_to_number(const char *text, int base, uint64_t *value);
/* A decimal or 0x number of bytes, with an optional K, M or G (also KB, KiB, ...; powers of 2). */
bool str_to_size(const char *text, uint64_t *size);

/* Owned strings, empty when zeroed. */
struct strings {
    char **items;
    size_t count;
    size_t capacity;
};

#define SCOPED_STRINGS SCOPED(strings_free) struct strings

void strings_free(struct strings *list);
void strings_add(struct strings *list, const char *text);
/* Does nothing if the list has it. */
void strings_add_once(struct strings *list, const char *text);
void strings_add_owned(struct strings *list, char *text);
bool strings_contain(const struct strings *list, const char *text);
void strings_sort(struct strings *list);
char *strings_join(const struct strings *list, const char *separator);
/* Splits at any of `separators`, and drops empty pieces. */
struct strings str_split(const char *text, const char *separators);
/* Splits at blanks, honouring quotes and backslashes as a shell does. Nothing is expanded. */
bool str_split_quoted(const char *text, struct strings *words, struct err *err);

#endif
