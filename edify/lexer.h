/* Cuts a script into tokens, as the stock updater does. */
#ifndef OTAFORGE_EDIFY_LEXER_H
#define OTAFORGE_EDIFY_LEXER_H

#include "base/bytes.h"

/* Lines and columns count from 1, in bytes. */
struct edify_position {
    size_t offset;
    unsigned line;
    unsigned column;
};

enum token_kind {
    TOKEN_END,
    TOKEN_STRING,
    TOKEN_IF,
    TOKEN_THEN,
    TOKEN_ELSE,
    TOKEN_ENDIF,
    TOKEN_OR,
    TOKEN_AND,
    TOKEN_EQUAL,
    TOKEN_NOT_EQUAL,
    TOKEN_PLUS,
    TOKEN_NOT,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_COMMA,
    TOKEN_SEMICOLON,
};

/* Set `source`, and start `at` on line 1, column 1. */
struct lexer {
    struct span source;
    struct edify_position at;
    /* The current token. */
    enum token_kind kind;
    struct edify_position start;
    struct buffer text; /* of a TOKEN_STRING, with its escapes resolved */
    bool is_quoted;
};

/* Moves to the next token. The error starts with "line:column: ". */
bool lexer_advance(struct lexer *lexer, struct err *err);
/* "endif", "a string", ... */
const char *token_name(enum token_kind kind);

#endif
