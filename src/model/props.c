#include "model/props.h"

#include <strings.h>

#include "base/str.h"
#include "base/text.h"

void props_free(struct props *props)
{
    for (size_t i = 0; i < props->count; i++) {
        free(props->items[i].key);
        free(props->items[i].value);
    }
    free(props->items);
    free(props->slots);
    *props = (struct props){0};
}

/* FNV-1a */
static uint64_t hash_of_key(const char *key)
{
    uint64_t hash = 0xCBF29CE484222325U;
    for (const uint8_t *at = (const uint8_t *)key; *at; at++)
        hash = (hash ^ *at) * 0x100000001B3U;
    return hash;
}

/* The slot that the key has, or would get. */
static size_t *slot_of(const struct props *props, const char *key)
{
    size_t at = hash_of_key(key) % props->slot_count;
    while (props->slots[at] != 0 && !str_equal(props->items[props->slots[at] - 1].key, key))
        at = (at + 1) % props->slot_count;
    return &props->slots[at];
}

static struct prop *find(const struct props *props, const char *key)
{
    size_t slot = props->count > 0 ? *slot_of(props, key) : 0;
    return slot != 0 ? &props->items[slot - 1] : NULL;
}

static void index_all(struct props *props)
{
    free(props->slots);
    props->slot_count = 4 * props->count + 1;
    props->slots = mem_alloc(props->slot_count, sizeof *props->slots);
    for (size_t i = 0; i < props->count; i++)
        *slot_of(props, props->items[i].key) = i + 1;
}

/* At least half of the slots stay free. */
static void index_last_item(struct props *props)
{
    if (2 * props->count > props->slot_count)
        index_all(props);
    else
        *slot_of(props, props->items[props->count - 1].key) = props->count;
}

static int compare_keys(const void *a, const void *b)
{
    const struct prop *first = a;
    const struct prop *second = b;
    return strcmp(first->key, second->key);
}

void props_sort(struct props *props)
{
    LIST_SORT(props, compare_keys);
    index_all(props);
}

void props_set(struct props *props, const char *key, const char *value)
{
    char *copy = str_copy(value);
    struct prop *existing = find(props, key);
    if (existing) {
        free(existing->value);
        existing->value = copy;
    } else {
        LIST_PUSH(props, (struct prop){str_copy(key), copy});
        index_last_item(props);
    }
}

void props_set_all(struct props *props, const struct props *overrides)
{
    for (size_t i = 0; i < overrides->count; i++)
        props_set(props, overrides->items[i].key, overrides->items[i].value);
}

/* Cuts a trimmed line up in place. False if it is no pair. */
static bool split_pair(char *line, struct prop *pair)
{
    char *equals = strchr(line, '=');
    if (!equals || equals == line)
        return false;
    *equals = '\0';
    *pair = (struct prop){.key = str_trim(line), .value = str_trim(equals + 1)};
    return true;
}

bool props_parse_line(struct props *props, char *line, enum props_dialect dialect, struct err *err)
{
    struct prop pair;
    if (!split_pair(line, &pair))
        return dialect != PROPS_SETTINGS ||
               err_set(err, "expected key=value, found \"%.100s\"", line);
    bool is_read_only = dialect == PROPS_ANDROID && str_starts_with(pair.key, "ro.");
    if (!is_read_only || !find(props, pair.key))
        props_set(props, pair.key, pair.value);
    return true;
}

bool props_parse(struct props *props, struct span raw, enum props_dialect dialect, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_decode(raw, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    size_t pairs = 0;
    for (char *line; (line = lines_next(&lines));) {
        if (strchr(line, '=') && ++pairs > PROPS_LIMIT)
            return err_set(err, "line %u: over the limit of %d keys", lines.number, PROPS_LIMIT);
        if (!props_parse_line(props, line, dialect, err))
            return err_wrap(err, "line %u", lines.number);
    }
    return true;
}

bool props_parse_pair(struct props *props, const char *text, struct err *err)
{
    SCOPED_FREE char *line = str_copy(text);
    struct prop pair;
    if (strpbrk(line, "\r\n") || !split_pair(str_trim(line), &pair))
        return err_set(err, "expected KEY=VALUE on one line, found \"%s\"", text);
    props_set(props, pair.key, pair.value);
    return true;
}

void props_format(const struct props *props, struct buffer *text)
{
    for (size_t i = 0; i < props->count; i++)
        buffer_printf(text, "%s=%s\n", props->items[i].key, props->items[i].value);
}

const char *props_get(const struct props *props, const char *key)
{
    const struct prop *prop = find(props, key);
    return prop && *prop->value ? prop->value : NULL;
}

/* A switch or a size, less the quotes and the comment that neither can hold. "" if it is unset. */
static char *bare_value(const struct props *props, const char *key)
{
    const char *value = props_get(props, key);
    SCOPED_FREE char *copy = str_copy(value ? value : "");
    line_cut_comment(copy);
    const char *bare = str_trim(copy);
    size_t length = strlen(bare);
    bool is_quoted = length > 2 && strchr("\"'", bare[0]) && bare[length - 1] == bare[0];
    return is_quoted ? str_of_span(span_of(bare + 1, length - 2)) : str_copy(bare);
}

struct strings props_split(const struct props *props, const char *key, const char *separators)
{
    const char *value = props_get(props, key);
    return str_split(value ? value : "", separators);
}

bool props_is_true(const struct props *props, const char *key)
{
    SCOPED_FREE char *value = bare_value(props, key);
    return strcasecmp(value, "true") == 0 || strcasecmp(value, "yes") == 0 || str_equal(value, "1");
}

bool props_get_size(const struct props *props, const char *key, uint64_t *size, struct err *err)
{
    SCOPED_FREE char *value = bare_value(props, key);
    *size = 0;
    if (*value && !str_to_size(value, size))
        return err_set(err, "%s=%s is not a size; write bytes, as in 8388608, 0x800000 or 8M", key,
                       value);
    return true;
}
