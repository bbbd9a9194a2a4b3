#include "base/text.h"

#include <iconv.h>

#include "base/files.h"
#include "base/str.h"

#define UTF8_MARK "\xEF\xBB\xBF"

/* Returns iconv's name for the wide encoding of `raw`, or NULL, and the size of its mark. */
static const char *detect_encoding(struct span raw, size_t *mark_size)
{
    static const struct {
        const char *mark;
        size_t size;
        const char *encoding;
    } MARKS[] = {
        {UTF8_MARK, 3, NULL},
        {"\xFF\xFE\0\0", 4, "UTF-32LE"},
        {"\0\0\xFE\xFF", 4, "UTF-32BE"},
        {"\xFF\xFE", 2, "UTF-16LE"},
        {"\xFE\xFF", 2, "UTF-16BE"},
    };
    for (size_t i = 0; i < ARRAY_COUNT(MARKS); i++) {
        if (span_starts_with(raw, span_of(MARKS[i].mark, MARKS[i].size))) {
            *mark_size = MARKS[i].size;
            return MARKS[i].encoding;
        }
    }
    /* Without a mark: all our formats start with an ASCII character, half of which is then NUL. */
    *mark_size = 0;
    if (raw.size < 2 || raw.size % 2 != 0 || (raw.data[0] == 0) == (raw.data[1] == 0))
        return NULL;
    return raw.data[0] ? "UTF-16LE" : "UTF-16BE";
}

bool text_is_wide(struct span raw)
{
    size_t mark_size = 0;
    return detect_encoding(raw, &mark_size) != NULL;
}

static bool convert_to_utf8(struct span raw, const char *encoding, struct buffer *utf8,
                            struct err *err)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return err_system(err, "cannot convert from %s", encoding);
    char *in = (char *)raw.data;
    size_t in_left = raw.size;
    size_t out_left = 2 * raw.size;
    char *out = (char *)buffer_resize(utf8, out_left);
    size_t result = iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    if (result == (size_t)-1)
        return err_set(err, "not text: it starts as %s but does not go on so", encoding);
    buffer_resize(utf8, utf8->size - out_left);
    return true;
}

static void normalise_lines(struct span raw, struct buffer *text)
{
    const struct span mark = span_of_text(UTF8_MARK);
    uint8_t *out = buffer_resize(text, raw.size + 1);
    size_t size = 0;
    for (size_t i = 0; i < raw.size; i++) {
        uint8_t byte = raw.data[i];
        uint8_t next = i + 1 < raw.size ? raw.data[i + 1] : 0;
        /* Joining files leaves their marks at the starts of lines. */
        bool may_be_mark = byte == mark.data[0] && (size == 0 || out[size - 1] == '\n');
        if (may_be_mark && span_starts_with(span_from(raw, i), mark))
            i += mark.size - 1;
        else if (byte != '\r')
            out[size++] = byte;
        else if (next != '\n' && next != '\r')
            out[size++] = '\n';
    }
    /* DOS tools end a file with Ctrl-Z. */
    if (size > 0 && out[size - 1] == 0x1A)
        size--;
    if (size > 0 && out[size - 1] != '\n')
        out[size++] = '\n';
    buffer_resize(text, size);
}

static bool check_lines(const char *text, struct err *err)
{
    for (unsigned number = 1; *text; number++) {
        size_t length = strcspn(text, "\n");
        if (length > TEXT_LINE_SIZE_LIMIT)
            return err_set(err, "line %u: over the limit of 1 MiB for a line", number);
        if (number > TEXT_LINE_COUNT_LIMIT)
            return err_set(err, "over the limit of %u lines", TEXT_LINE_COUNT_LIMIT);
        text += length + 1;
    }
    return true;
}

bool text_decode(struct span raw, struct buffer *text, struct err *err)
{
    if (raw.size > TEXT_SIZE_LIMIT)
        return err_set(err, "%zu bytes is over the limit of 64 MiB for a text file", raw.size);
    size_t mark_size = 0;
    const char *encoding = detect_encoding(raw, &mark_size);
    raw = span_from(raw, mark_size);
    SCOPED_BUFFER utf8 = {0};
    if (encoding) {
        if (!convert_to_utf8(raw, encoding, &utf8, err))
            return false;
        raw = buffer_span(&utf8);
    }
    if (span_contains(raw, span_of("", 1)))
        return err_set(err, "not text: it holds a NUL byte");
    normalise_lines(raw, text);
    return check_lines(buffer_text(text), err);
}

bool text_read_file(const char *path, struct buffer *text, struct err *err)
{
    SCOPED_BUFFER raw = {0};
    if (!file_read(path, TEXT_SIZE_LIMIT, &raw, err))
        return false;
    return text_decode(buffer_span(&raw), text, err) || err_wrap(err, "%s", path);
}

struct lines lines_of(struct buffer *text)
{
    return (struct lines){.rest = (char *)buffer_resize(text, text->size)};
}

char *lines_next_raw(struct lines *lines)
{
    char *line = lines->rest;
    if (*line == '\0')
        return NULL;
    lines->rest += strcspn(line, "\n");
    if (*lines->rest == '\n')
        *lines->rest++ = '\0';
    lines->number++;
    return line;
}

char *lines_next(struct lines *lines)
{
    for (char *line; (line = lines_next_raw(lines));) {
        line = str_trim(line);
        if (*line != '\0' && *line != '#')
            return line;
    }
    return NULL;
}

bool text_is_empty(struct span raw)
{
    SCOPED_BUFFER text = {0};
    struct err not_text;
    if (!text_decode(raw, &text, &not_text))
        return false;
    struct lines lines = lines_of(&text);
    return !lines_next(&lines);
}

void line_cut_comment(char *line)
{
    for (char *at = line; *at; at++) {
        if ((*at == ' ' || *at == '\t') && at[1] == '#') {
            *at = '\0';
            return;
        }
    }
}

size_t utf8_sequence_length(const uint8_t *at)
{
    static const uint32_t SMALLEST[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    if (at[0] < 0xc0 || at[0] > 0xf7)
        return 0;
    size_t length = 2 + (at[0] >= 0xe0) + (at[0] >= 0xf0);
    uint32_t code = at[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3fU);
    }
    bool is_surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < SMALLEST[length] || code > 0x10ffff || is_surrogate ? 0 : length;
}

bool text_is_utf8(const char *text)
{
    for (const uint8_t *at = (const uint8_t *)text; *at;) {
        size_t length = *at < 0x80 ? 1 : utf8_sequence_length(at);
        if (length == 0)
            return false;
        at += length;
    }
    return true;
}

bool is_control_character(const uint8_t *at, size_t length)
{
    if (length == 1)
        return at[0] < ' ' || (at[0] >= 0x7f && at[0] <= 0x9f);
    return at[0] == 0xc2 && at[1] <= 0x9f;
}

static void add_escaped(struct buffer *buffer, const char *text, const char *spared)
{
    for (const uint8_t *at = (const uint8_t *)text; *at;) {
        size_t length = MAX(utf8_sequence_length(at), 1);
        bool is_escaped = is_control_character(at, length) && !strchr(spared, *at);
        for (const uint8_t *end = at + length; at < end; at++) {
            if (is_escaped)
                buffer_printf(buffer, "\\x%02x", *at);
            else
                buffer_add_byte(buffer, *at);
        }
    }
}

void buffer_add_printable(struct buffer *buffer, const char *text)
{
    add_escaped(buffer, text, "");
}

void buffer_add_printable_lines(struct buffer *buffer, const char *text)
{
    add_escaped(buffer, text, "\n\t");
}
