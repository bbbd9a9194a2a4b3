#include "model/attrs/config_lines.h"

#include <inttypes.h>

#include "base/str.h"
#include "base/text.h"

void config_lines_free(struct config_lines *lines)
{
    for (size_t i = 0; i < lines->count; i++) {
        free(lines->items[i].path);
        free(lines->items[i].attrs.label);
    }
    free(lines->items);
    *lines = (struct config_lines){0};
}

static bool is_blank(char byte)
{
    return byte == ' ' || byte == '\t';
}

/* The start of a line. Columns are cut off its end, since only the path may hold blanks. */
struct rest {
    char *text;
    size_t length;
};

static void drop_blanks(struct rest *rest)
{
    while (rest->length > 0 && is_blank(rest->text[rest->length - 1]))
        rest->length--;
}

/* Cuts off the last column, and one blank before it. */
static const char *take_column(struct rest *rest)
{
    drop_blanks(rest);
    size_t end = rest->length;
    while (rest->length > 0 && !is_blank(rest->text[rest->length - 1]))
        rest->length--;
    const char *column = rest->text + rest->length;
    if (rest->length > 0)
        rest->length--;
    rest->text[end] = '\0';
    return column;
}

/* Turns "key = value" into "key=value", for the two keys that follow the numbers. */
static void close_up_key(char *line, const char *key)
{
    char *last = NULL;
    for (char *at = line; (at = strstr(at, key)); at++)
        last = at;
    if (!last || last == line || !is_blank(last[-1]))
        return;
    char *after_key = last + strlen(key);
    char *equals = after_key + strspn(after_key, " \t");
    if (*equals != '=' || strchr(equals, '/'))
        return;
    char *value = equals + 1 + strspn(equals + 1, " \t");
    /* With three numbers still to come, this is part of the path. */
    SCOPED_STRINGS following = str_split(value, " \t");
    if (following.count > 3 && strspn(following.items[1], "0123456789") > 0)
        return;
    *after_key = '=';
    memmove(after_key + 1, value, strlen(value) + 1);
}

/* `attrs->label` ends up pointing into the line. */
static bool parse_columns(struct rest *rest, struct attrs *attrs)
{
    const char *column = take_column(rest);
    for (; strchr(column, '='); column = take_column(rest)) {
        const char *capabilities = str_after(column, "capabilities=");
        if (str_starts_with(column, "selabel="))
            attrs->label = strchr(column, '=') + 1;
        else if (!capabilities || !str_to_number(capabilities, 0, &attrs->capabilities))
            return false;
    }
    uint64_t mode = 0;
    uint64_t gid = 0;
    uint64_t uid = 0;
    if (!str_to_number(column, 8, &mode) || !str_to_number(take_column(rest), 10, &gid) ||
        !str_to_number(take_column(rest), 10, &uid))
        return false;
    attrs->mode = (uint32_t)mode & 07777;
    attrs->gid = (uint32_t)gid;
    attrs->uid = (uint32_t)uid;
    return mode <= 0177777 && gid <= UINT32_MAX && uid <= UINT32_MAX;
}

static void add_line(struct config_lines *lines, const char *path, const struct attrs *attrs,
                     unsigned number)
{
    struct config_line line = {.path = str_copy(path + (*path == '/')), .number = number};
    attrs_assign(&line.attrs, attrs);
    LIST_PUSH(lines, line);
}

static bool parse_line(struct config_lines *lines, const char *line, unsigned number)
{
    SCOPED_FREE char *copy = str_copy(line);
    close_up_key(copy, "capabilities");
    close_up_key(copy, "selabel");
    struct rest rest = {copy, strlen(copy)};
    struct attrs attrs = {0};
    if (!parse_columns(&rest, &attrs))
        return false;
    if (attrs.label && *attrs.label == '\0')
        attrs.label = NULL;

    SCOPED_FREE char *path = str_of_span(span_of(copy, rest.length));
    add_line(lines, path, &attrs, number);
    /* Blanks at either end may be part of the name or an editor's alignment, so both count. */
    const char *trimmed = str_trim(path);
    if (strlen(trimmed) != rest.length)
        add_line(lines, trimmed, &attrs, UINT32_MAX / 2 + number);
    return true;
}

static int compare_lines(const void *a, const void *b)
{
    const struct config_line *first = a;
    const struct config_line *second = b;
    int order = strcmp(first->path, second->path);
    return order != 0 ? order : compare_numbers(first->number, second->number);
}

bool config_lines_parse(struct config_lines *lines, struct span raw, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_decode(raw, &text, err))
        return false;
    struct lines walk = lines_of(&text);
    for (char *line; (line = lines_next_raw(&walk));) {
        char first = line[strspn(line, " \t")];
        /* A name in a ramdisk may start with "#", so a comment is what does not parse. */
        if (first != '\0' && !parse_line(lines, line, walk.number) && first != '#')
            return err_set(err, "line %u: expected \"path uid gid octal_mode\", found \"%.200s\"",
                           walk.number, line);
    }
    LIST_SORT(lines, compare_lines);
    return true;
}

const struct attrs *config_lines_find(const struct config_lines *lines, const char *path)
{
    size_t low = 0;
    size_t high = lines->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(lines->items[middle].path, path) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    bool found = low < lines->count && str_equal(lines->items[low].path, path);
    return found ? &lines->items[low].attrs : NULL;
}

void config_line_format(struct buffer *text, const char *path, const struct attrs *attrs,
                        bool with_capabilities)
{
    buffer_printf(text, "%s %u %u %o", path, attrs->uid, attrs->gid, attrs->mode);
    if (attrs->label)
        buffer_printf(text, " selabel=%s", attrs->label);
    if (with_capabilities)
        buffer_printf(text, " capabilities=0x%" PRIx64, attrs->capabilities);
    buffer_add_byte(text, '\n');
}
