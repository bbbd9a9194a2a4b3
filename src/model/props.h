/* key=value files: build.prop, default.prop, misc_info.txt and a package's metadata. */
#ifndef OTAFORGE_MODEL_PROPS_H
#define OTAFORGE_MODEL_PROPS_H

#include "base/str.h"

/* Real files have a few hundred keys. */
#define PROPS_LIMIT 10000

struct prop {
    char *key;
    char *value;
};

/* In the order in which keys were first set. Change it only through the functions below. Empty when
 * zeroed. */
struct props {
    struct prop *items;
    size_t count;
    size_t capacity;
    size_t *slots; /* a hash table of the items: a place plus 1, or 0 if the slot is free */
    size_t slot_count;
};

#define SCOPED_PROPS SCOPED(props_free) struct props

enum props_dialect {
    /* As init reads them: lines with no "=" are skipped, and the first value of ro.* stays. */
    PROPS_ANDROID,
    /* The same, but as from Android 10 on: the last value stays. */
    PROPS_ANDROID_10,
    /* A line with no "=" is an error, and the last value stays. */
    PROPS_SETTINGS,
};

void props_free(struct props *props);
/* Adds the pairs of a text in any form that text_decode takes. The error gives the line. */
bool props_parse(struct props *props, struct span raw, enum props_dialect dialect, struct err *err);
/* Adds one trimmed line of such a text, if it is a pair. It cuts the line up. */
bool props_parse_line(struct props *props, char *line, enum props_dialect dialect, struct err *err);
/* Adds one "key=value". */
bool props_parse_pair(struct props *props, const char *pair, struct err *err);
void props_format(const struct props *props, struct buffer *text);

void props_set(struct props *props, const char *key, const char *value);
void props_sort(struct props *props);
void props_set_all(struct props *props, const struct props *overrides);
/* NULL if the key is missing or its value is empty. */
const char *props_get(const struct props *props, const char *key);
/* The value, split as str_split does. A missing key gives no words. */
struct strings props_split(const struct props *props, const char *key, const char *separators);
/* Whether the value is "true", "1" or "yes". Like a size, it may have quotes and a comment. */
bool props_is_true(const struct props *props, const char *key);
/* Reads a size as str_to_size does. A missing key gives 0. */
bool props_get_size(const struct props *props, const char *key, uint64_t *size, struct err *err);

#endif
