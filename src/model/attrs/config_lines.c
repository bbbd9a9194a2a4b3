#include "model/attrs/config_lines.h"

#include <ctype.h>
#include <inttypes.h>

#include "base/str.h"
#include "base/text.h"

/* Added to the number of a line for a path that it may mean, so that one that does comes first. */
#define SECOND_READING (UINT32_MAX / 2)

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

/* As C writes numbers: a leading 0 is octal. */
static bool read_capabilities(const char *text, uint64_t *value)
{
    return str_to_number(text, text[0] == '0' && isdigit((unsigned char)text[1]) ? 8 : 0, value);
}

/* `attrs->label` ends up pointing into the line. */
static bool parse_columns(struct rest *rest, struct attrs *attrs)
{
    const char *column = take_column(rest);
    for (; strchr(column, '='); column = take_column(rest)) {
        const char *capabilities = str_after(column, "capabilities=");
        if (str_starts_with(column, "selabel="))
            attrs->label = strchr(column, '=') + 1;
        else if (!capabilities || !read_capabilities(capabilities, &attrs->capabilities))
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

/* The line must end in the three numbers, and the two known keys. */
static bool parse_plain_line(struct config_lines *lines, const char *line, unsigned number)
{
    SCOPED_FREE char *copy = str_copy(line);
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
        add_line(lines, trimmed, &attrs, SECOND_READING | number);
    /* Kitchens name a file system's top "system/". */
    SCOPED_FREE char *directory = str_before(trimmed, "/");
    if (directory && *directory)
        add_line(lines, directory, &attrs, SECOND_READING | number);
    return true;
}

/* Finds the first word that is a mode after two numbers. False if there is none. */
static bool find_mode(const char *line, struct span *mode)
{
    size_t numbers = 0;
    *mode = (struct span){0};
    for (const char *word = line + strspn(line, " \t"); *word; word += strspn(word, " \t")) {
        size_t length = strcspn(word, " \t");
        numbers = strspn(word, "0123456789") == length ? numbers + 1 : 0;
        /* A short number that more numbers follow is still part of the path. */
        if (mode->size >= 3 || (mode->size > 0 && numbers == 0))
            break;
        if (numbers >= 3)
            *mode = span_of(word, length);
        word += length;
    }
    return mode->size > 0;
}

/*
 * Android passes over the words after the mode that it does not know, and takes the first
 * capabilities. Kitchens put a symlink's target there.
 */
static char *without_unknown_words(const char *line, struct span mode)
{
    const char *after_mode = (const char *)mode.data + mode.size;
    SCOPED_STRINGS words = str_split(after_mode, " \t");
    struct buffer kept = {0};
    buffer_add(&kept, span_of(line, (size_t)(after_mode - line)));
    for (size_t i = 0; i < words.count && *words.items[i] != '#'; i++) {
        if (str_starts_with(words.items[i], "capabilities=") ||
            str_starts_with(words.items[i], "selabel="))
            buffer_printf(&kept, " %s", words.items[i]);
    }
    return buffer_take_text(&kept);
}

/* "0755": no owner or group is written so. */
static bool is_surely_a_mode(struct span word)
{
    return word.size >= 4 && word.data[0] == '0' && !span_holds_only(word, '0');
}

static bool parse_line(struct config_lines *lines, const char *text, unsigned number)
{
    SCOPED_FREE char *line = str_copy(text);
    close_up_key(line, "capabilities");
    close_up_key(line, "selabel");
    bool is_plain = parse_plain_line(lines, line, number);
    struct span mode;
    if (!find_mode(line, &mode))
        return is_plain;
    SCOPED_FREE char *shortened = without_unknown_words(line, mode);
    if (!is_plain)
        return parse_plain_line(lines, shortened, number);
    /* A symlink's target may be a number, and then the line reads in two ways. */
    const char *next_word = (const char *)mode.data + mode.size;
    next_word += strspn(next_word, " \t");
    if (is_surely_a_mode(mode) && isdigit((unsigned char)*next_word))
        parse_plain_line(lines, shortened, SECOND_READING | number);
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

/* How many lines sort before one with that path and number. */
static size_t position_of(const struct config_lines *lines, const char *path, unsigned number)
{
    const struct config_line wanted = {.path = (char *)path, .number = number};
    size_t low = 0;
    size_t high = lines->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare_lines(&lines->items[middle], &wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct attrs *config_lines_find(const struct config_lines *lines, const char *path)
{
    size_t first = position_of(lines, path, 0);
    bool found = first < lines->count && str_equal(lines->items[first].path, path);
    return found ? &lines->items[first].attrs : NULL;
}

const struct attrs *config_lines_find_last(const struct config_lines *lines, const char *path)
{
    size_t end = position_of(lines, path, SECOND_READING);
    bool found = end > 0 && str_equal(lines->items[end - 1].path, path);
    return found ? &lines->items[end - 1].attrs : config_lines_find(lines, path);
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
