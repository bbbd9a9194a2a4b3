#include "edify/writer.h"

#include <assert.h>
#include <string.h>

#include "edify/parser.h"

/* Up to Android 6.0, the lexer copies a string into a buffer of 1024 bytes, unchecked. */
#define STRING_LIMIT 1000

void edify_writer_free(struct edify_writer *writer)
{
    buffer_free(&writer->text);
}

static void add_escaped(struct buffer *text, uint8_t byte)
{
    if (byte == '"' || byte == '\\')
        buffer_printf(text, "\\%c", byte);
    else if (byte < ' ' || byte > '~')
        buffer_printf(text, "\\x%02x", byte);
    else
        buffer_add_byte(text, byte);
}

static void add_quoted(struct buffer *text, const char *string)
{
    size_t length = strlen(string);
    buffer_add_text(text, length > STRING_LIMIT ? "(\"" : "\"");
    for (size_t i = 0; i < length; i++) {
        if (i > 0 && i % STRING_LIMIT == 0)
            buffer_add_text(text, "\" + \"");
        add_escaped(text, (uint8_t)string[i]);
    }
    buffer_add_text(text, length > STRING_LIMIT ? "\")" : "\"");
}

/* `size` is what stands between the "%" and the letter. */
static unsigned long long next_number(struct span size, va_list *arguments)
{
    if (size.size == 0)
        return va_arg(*arguments, unsigned);
    if (size.size == 2)
        return va_arg(*arguments, unsigned long long);
    static_assert(sizeof(size_t) == sizeof(unsigned long), "%zu is read as %lu");
    return va_arg(*arguments, unsigned long);
}

/* `at` follows a "%". Returns what follows the conversion. */
static const char *add_argument(struct buffer *text, const char *at, va_list *arguments)
{
    struct span size = span_of(at, strspn(at, "lz"));
    char letter = at[size.size];
    if (letter == 's')
        add_quoted(text, va_arg(*arguments, const char *));
    else if (letter == 'f')
        buffer_printf(text, "%.3f", va_arg(*arguments, double));
    else if (letter == 'u')
        buffer_printf(text, "%llu", next_number(size, arguments));
    else if (letter == 'o')
        buffer_printf(text, "0%llo", next_number(size, arguments));
    else if (letter == 'x')
        buffer_printf(text, "0x%llx", next_number(size, arguments));
    else
        abort(); /* a format is a literal, so this is a fault in the program */
    return at + size.size + 1;
}

void edify_add(struct edify_writer *writer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (const char *at = format; *at;) {
        size_t plain = strcspn(at, "%");
        buffer_add(&writer->text, span_of(at, plain));
        at += plain;
        if (*at == '%')
            at = add_argument(&writer->text, at + 1, &arguments);
    }
    va_end(arguments);
}

void edify_print(struct edify_writer *writer, const char *format, ...)
{
    SCOPED_BUFFER message = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    edify_add(writer, "ui_print(%s);\n", buffer_text(&message));
}

void edify_or_abort(struct edify_writer *writer, const char *format, ...)
{
    SCOPED_BUFFER message = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    edify_add(writer, " ||\n    abort(%s);\n", buffer_text(&message));
}

void edify_add_fragment(struct edify_writer *writer, struct span fragment)
{
    struct lexer lexer = {.source = fragment, .at = {.line = 1, .column = 1}};
    struct err left_to_parser;
    size_t copied = 0;
    while (lexer_advance(&lexer, &left_to_parser) && lexer.kind != TOKEN_END) {
        if (!lexer.is_quoted || lexer.text.size <= STRING_LIMIT)
            continue;
        buffer_add(&writer->text, span_of(fragment.data + copied, lexer.start.offset - copied));
        add_quoted(&writer->text, buffer_text(&lexer.text));
        copied = lexer.at.offset;
    }
    buffer_add(&writer->text, span_from(fragment, copied));
    buffer_free(&lexer.text);
}

/* TOKEN_END if the script holds only comments. */
static bool find_last_token(struct span script, enum token_kind *last, struct err *err)
{
    struct lexer lexer = {.source = script, .at = {.line = 1, .column = 1}};
    bool ok = lexer_advance(&lexer, err);
    for (*last = TOKEN_END; ok && lexer.kind != TOKEN_END; ok = lexer_advance(&lexer, err))
        *last = lexer.kind;
    buffer_free(&lexer.text);
    return ok;
}

bool edify_add_script(struct edify_writer *writer, struct span script, struct err *err)
{
    SCOPED_BUFFER lines = {0};
    buffer_add(&lines, script);
    if (script.size > 0 && script.data[script.size - 1] != '\n')
        buffer_add_byte(&lines, '\n');
    enum token_kind last = TOKEN_END;
    if (!edify_check_syntax(buffer_span(&lines), err) ||
        !find_last_token(buffer_span(&lines), &last, err))
        return false;
    edify_add_fragment(writer, buffer_span(&lines));
    if (last != TOKEN_END && last != TOKEN_SEMICOLON)
        buffer_add_text(&writer->text, ";\n");
    return true;
}
