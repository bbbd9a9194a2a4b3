/* Parses edify, the updater's script language. Errors read "line:column: cause". */
#ifndef OTAFORGE_EDIFY_PARSER_H
#define OTAFORGE_EDIFY_PARSER_H

#include "edify/lexer.h"

#define EDIFY_NESTING_LIMIT 500
/* The updater runs statements by recursion. This many work; twice as many crash it. */
#define EDIFY_STATEMENT_LIMIT 200000

enum expr_kind {
    EXPR_LITERAL,
    EXPR_CALL,
    EXPR_SEQUENCE, /* this and the next three have any number of operands */
    EXPR_OR,
    EXPR_AND,
    EXPR_CONCAT,
    EXPR_EQUAL,
    EXPR_NOT_EQUAL,
    EXPR_NOT,
    EXPR_IF,
};

struct expr {
    enum expr_kind kind;
    char *text; /* a literal's value, or a function's name */
    LIST(struct expr *) operands;
    struct edify_position start;
    size_t end_offset;
    unsigned height;      /* of the tree below it */
    const void *function; /* of a call: the host's, set by the host; NULL for a built-in */
};

/* What one updater takes. Zeroed, it is what any updater might. */
struct edify_limits {
    size_t string_length;
    unsigned nesting;
};

struct edify_script {
    struct span source; /* borrowed */
    struct expr *root;
    LIST(struct expr *) exprs; /* all of them, in the order in which they were begun */
    /* Set by the host: a built-in aborts on what is no integer, and reads 0x as hexadecimal. */
    bool has_strict_numbers;
};

#define SCOPED_EDIFY_SCRIPT SCOPED(edify_script_free) struct edify_script

/* Does not look at the names of functions. Free `script` even after a failure. */
bool edify_parse(struct edify_script *script, struct span source, struct edify_limits limits,
                 struct err *err);
void edify_script_free(struct edify_script *script);

bool expr_calls(const struct expr *expr, const char *function);
/* The argument of a call, if it is there and is a literal; else NULL. */
const char *call_literal(const struct expr *call, size_t index);

/* Checks the syntax of part of a script, which may also hold nothing but comments. */
bool edify_check_syntax(struct span source, struct err *err);

#endif
