#include "edify/lexer.h"

#include "base/str.h"

#define END_OF_SOURCE (-1)

static const char *const SPELLINGS[] = {
    [TOKEN_END] = "the end of the script",
    [TOKEN_STRING] = "a string",
    [TOKEN_IF] = "if",
    [TOKEN_THEN] = "then",
    [TOKEN_ELSE] = "else",
    [TOKEN_ENDIF] = "endif",
    [TOKEN_OR] = "||",
    [TOKEN_AND] = "&&",
    [TOKEN_EQUAL] = "==",
    [TOKEN_NOT_EQUAL] = "!=",
    [TOKEN_PLUS] = "+",
    [TOKEN_NOT] = "!",
    [TOKEN_OPEN] = "(",
    [TOKEN_CLOSE] = ")",
    [TOKEN_COMMA] = ",",
    [TOKEN_SEMICOLON] = ";",
};

const char *token_name(enum token_kind kind)
{
    return SPELLINGS[kind];
}

static int peek(const struct lexer *lexer, size_t ahead)
{
    size_t offset = lexer->at.offset + ahead;
    return offset < lexer->source.size ? lexer->source.data[offset] : END_OF_SOURCE;
}

static void skip(struct lexer *lexer, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        bool ends_line = peek(lexer, 0) == '\n';
        lexer->at.line += ends_line;
        lexer->at.column = ends_line ? 1 : lexer->at.column + 1;
        lexer->at.offset++;
    }
}

static bool fail_at(struct edify_position position, const char *cause, struct err *err)
{
    return err_set(err, "%u:%u: %s", position.line, position.column, cause);
}

static bool skip_blanks_and_comments(struct lexer *lexer, struct err *err)
{
    for (;;) {
        int next = peek(lexer, 0);
        if (next == '#') {
            struct span rest = span_from(lexer->source, lexer->at.offset);
            const uint8_t *newline = memchr(rest.data, '\n', rest.size);
            if (!newline)
                return fail_at(lexer->at, "the last comment needs a newline after it", err);
            skip(lexer, (size_t)(newline - rest.data));
        } else if (next == ' ' || next == '\t' || next == '\n') {
            skip(lexer, 1);
        } else {
            return true;
        }
    }
}

static int hex_value(int digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    if (digit >= 'a' && digit <= 'f')
        return digit - 'a' + 10;
    if (digit >= 'A' && digit <= 'F')
        return digit - 'A' + 10;
    return -1;
}

/* A backslash that starts no escape stands for itself. */
static uint8_t take_quoted_byte(struct lexer *lexer)
{
    int byte = peek(lexer, 0);
    int next = peek(lexer, 1);
    size_t length = 1;
    if (byte == '\\' && (next == 'n' || next == 't')) {
        byte = next == 'n' ? '\n' : '\t';
        length = 2;
    } else if (byte == '\\' && (next == '"' || next == '\\')) {
        byte = next;
        length = 2;
    } else if (byte == '\\' && next == 'x') {
        int high = hex_value(peek(lexer, 2));
        int low = hex_value(peek(lexer, 3));
        if (high >= 0 && low >= 0) {
            byte = high * 16 + low;
            length = 4;
        }
    }
    skip(lexer, length);
    return (uint8_t)byte;
}

static bool read_quoted(struct lexer *lexer, struct err *err)
{
    skip(lexer, 1);
    while (peek(lexer, 0) != '"') {
        if (peek(lexer, 0) == END_OF_SOURCE)
            return fail_at(lexer->start, "this string has no closing quote", err);
        if (peek(lexer, 0) == '\0')
            return fail_at(lexer->at, "a NUL byte, at which the updater stops reading", err);
        buffer_add_byte(&lexer->text, take_quoted_byte(lexer));
    }
    skip(lexer, 1);
    lexer->kind = TOKEN_STRING;
    return true;
}

static bool is_word_byte(int byte)
{
    bool is_letter = (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z');
    bool is_digit = byte >= '0' && byte <= '9';
    return is_letter || is_digit || byte == '_' || byte == ':' || byte == '/' || byte == '.';
}

static void read_word(struct lexer *lexer)
{
    while (is_word_byte(peek(lexer, 0))) {
        buffer_add_byte(&lexer->text, (uint8_t)peek(lexer, 0));
        skip(lexer, 1);
    }
    lexer->kind = TOKEN_STRING;
    for (enum token_kind keyword = TOKEN_IF; keyword <= TOKEN_ENDIF; keyword++) {
        if (str_equal(buffer_text(&lexer->text), SPELLINGS[keyword]))
            lexer->kind = keyword;
    }
}

static bool refuse_byte(const struct lexer *lexer, struct err *err)
{
    int byte = peek(lexer, 0);
    if (byte == '\r')
        return fail_at(lexer->at, "a carriage return: the updater takes LF line ends, not CRLF",
                       err);
    if (span_starts_with(lexer->source, span_of_text("\xef\xbb\xbf")))
        return fail_at(lexer->at, "a byte-order mark, which the updater does not skip", err);
    SCOPED_FREE char *cause =
        byte > ' ' && byte < 0x7f
            ? str_format("'%c' may only stand inside quotes", byte)
            : str_format("the byte 0x%02x may only stand inside quotes", byte);
    return fail_at(lexer->at, cause, err);
}

static bool read_punctuation(struct lexer *lexer, struct err *err)
{
    struct span rest = span_from(lexer->source, lexer->at.offset);
    for (enum token_kind kind = TOKEN_OR; kind <= TOKEN_SEMICOLON; kind++) {
        struct span spelling = span_of_text(SPELLINGS[kind]);
        if (span_starts_with(rest, spelling)) {
            lexer->kind = kind;
            skip(lexer, spelling.size);
            return true;
        }
    }
    return refuse_byte(lexer, err);
}

bool lexer_advance(struct lexer *lexer, struct err *err)
{
    if (!skip_blanks_and_comments(lexer, err))
        return false;
    int first = peek(lexer, 0);
    lexer->start = lexer->at;
    lexer->is_quoted = first == '"';
    buffer_resize(&lexer->text, 0);
    if (first == END_OF_SOURCE) {
        lexer->kind = TOKEN_END;
        return true;
    }
    if (lexer->is_quoted)
        return read_quoted(lexer, err);
    if (!is_word_byte(first))
        return read_punctuation(lexer, err);
    read_word(lexer);
    return true;
}
