#include "edify/parser.h"

#include "base/str.h"

struct parser {
    struct lexer lexer;
    struct edify_script *script;
    struct edify_limits limits;
    size_t last_token_end;
    unsigned nesting;
    struct err *err;
};

struct binary_operator {
    enum token_kind token;
    enum expr_kind kind;
    int precedence;
    bool is_associative;
};

static const struct binary_operator OPERATORS[] = {
    {TOKEN_OR, EXPR_OR, 1, true},        {TOKEN_AND, EXPR_AND, 2, true},
    {TOKEN_EQUAL, EXPR_EQUAL, 3, false}, {TOKEN_NOT_EQUAL, EXPR_NOT_EQUAL, 3, false},
    {TOKEN_PLUS, EXPR_CONCAT, 4, true},
};

/* The parse_* functions return NULL on an error. The script owns all that they make. */
static struct expr *parse_sequence(struct parser *parser);
static struct expr *parse_operand(struct parser *parser);

static bool fail_here(const struct parser *parser)
{
    return err_wrap(parser->err, "%u:%u", parser->lexer.start.line, parser->lexer.start.column);
}

static bool fail_expecting(const struct parser *parser, const char *wanted)
{
    enum token_kind found = parser->lexer.kind;
    const char *quote = found == TOKEN_END || found == TOKEN_STRING ? "" : "'";
    err_write(parser->err, "expected %s, found %s%s%s", wanted, quote, token_name(found), quote);
    return fail_here(parser);
}

static bool fail_too_deep(const struct parser *parser, unsigned limit)
{
    err_write(parser->err, "expressions are nested more than %u deep", limit);
    return fail_here(parser);
}

static bool at(const struct parser *parser, enum token_kind kind)
{
    return parser->lexer.kind == kind;
}

static bool advance(struct parser *parser)
{
    parser->last_token_end = parser->lexer.at.offset;
    return lexer_advance(&parser->lexer, parser->err);
}

static bool expect(struct parser *parser, enum token_kind kind, const char *wanted)
{
    return at(parser, kind) ? advance(parser) : fail_expecting(parser, wanted);
}

static struct expr *begin_expr(struct parser *parser, enum expr_kind kind,
                               struct edify_position start)
{
    struct expr *expr = mem_alloc(1, sizeof *expr);
    expr->kind = kind;
    expr->start = start;
    LIST_PUSH(&parser->script->exprs, expr);
    return expr;
}

/* False if `operand` is NULL, so that a parse_* call can be the argument. */
static bool add_operand(struct parser *parser, struct expr *expr, struct expr *operand)
{
    if (!operand)
        return false;
    LIST_PUSH(&expr->operands, operand);
    expr->end_offset = operand->end_offset;
    expr->height = MAX(expr->height, operand->height + 1);
    if (expr->height > 2 * EDIFY_NESTING_LIMIT)
        return fail_too_deep(parser, EDIFY_NESTING_LIMIT);
    if (expr->kind == EXPR_SEQUENCE && expr->operands.count > EDIFY_STATEMENT_LIMIT) {
        err_write(parser->err, "more than %d statements, which may crash the updater",
                  EDIFY_STATEMENT_LIMIT);
        return fail_here(parser);
    }
    return true;
}

/* The updater's grammar lets the first argument be left out: f(, a) is f(a). */
static bool parse_arguments(struct parser *parser, struct expr *call)
{
    if (!advance(parser))
        return false;
    if (!at(parser, TOKEN_CLOSE) && !at(parser, TOKEN_COMMA) &&
        !add_operand(parser, call, parse_sequence(parser)))
        return false;
    while (at(parser, TOKEN_COMMA)) {
        if (!advance(parser) || !add_operand(parser, call, parse_sequence(parser)))
            return false;
    }
    return expect(parser, TOKEN_CLOSE, "',' or ')'");
}

static bool parse_literal_or_call(struct parser *parser, struct expr *expr)
{
    const struct lexer *lexer = &parser->lexer;
    size_t limit = parser->limits.string_length;
    if (limit > 0 && lexer->is_quoted && lexer->text.size > limit) {
        err_write(parser->err, "a string of %zu bytes overruns this updater's buffer of %zu",
                  lexer->text.size, limit);
        return fail_here(parser);
    }
    expr->text = str_copy(buffer_text(&lexer->text));
    if (!advance(parser))
        return false;
    if (!at(parser, TOKEN_OPEN))
        return true;
    expr->kind = EXPR_CALL;
    return parse_arguments(parser, expr);
}

static bool parse_if(struct parser *parser, struct expr *expr)
{
    if (!advance(parser) || !add_operand(parser, expr, parse_sequence(parser)) ||
        !expect(parser, TOKEN_THEN, "'then'") || !add_operand(parser, expr, parse_sequence(parser)))
        return false;
    if (at(parser, TOKEN_ELSE) &&
        !(advance(parser) && add_operand(parser, expr, parse_sequence(parser))))
        return false;
    return expect(parser, TOKEN_ENDIF, "';' or 'endif'");
}

static struct expr *parse_operand_by_token(struct parser *parser)
{
    struct edify_position start = parser->lexer.start;
    struct expr *expr = NULL;
    bool parsed;
    if (at(parser, TOKEN_STRING)) {
        expr = begin_expr(parser, EXPR_LITERAL, start);
        parsed = parse_literal_or_call(parser, expr);
    } else if (at(parser, TOKEN_IF)) {
        expr = begin_expr(parser, EXPR_IF, start);
        parsed = parse_if(parser, expr);
    } else if (at(parser, TOKEN_NOT)) {
        expr = begin_expr(parser, EXPR_NOT, start);
        parsed = advance(parser) && add_operand(parser, expr, parse_operand(parser));
    } else if (at(parser, TOKEN_OPEN)) {
        expr = begin_expr(parser, EXPR_SEQUENCE, start);
        parsed = advance(parser) && add_operand(parser, expr, parse_sequence(parser)) &&
                 expect(parser, TOKEN_CLOSE, "')'");
    } else {
        parsed = fail_expecting(parser, "an expression");
    }
    if (!parsed || !expr)
        return NULL;
    expr->end_offset = parser->last_token_end;
    return expr;
}

static struct expr *parse_operand(struct parser *parser)
{
    if (parser->nesting > parser->limits.nesting) {
        fail_too_deep(parser, parser->limits.nesting);
        return NULL;
    }
    parser->nesting++;
    struct expr *expr = parse_operand_by_token(parser);
    parser->nesting--;
    return expr;
}

static const struct binary_operator *operator_here(const struct parser *parser)
{
    for (size_t i = 0; i < ARRAY_COUNT(OPERATORS); i++) {
        if (at(parser, OPERATORS[i].token))
            return &OPERATORS[i];
    }
    return NULL;
}

/* Extends `left` with the operators that bind more tightly than `floor`. */
static struct expr *parse_operators(struct parser *parser, struct expr *left, int floor)
{
    while (left) {
        const struct binary_operator *found = operator_here(parser);
        if (!found || found->precedence <= floor)
            break;
        struct expr *joined = left;
        if (left->kind != found->kind || !found->is_associative) {
            joined = begin_expr(parser, found->kind, left->start);
            if (!add_operand(parser, joined, left))
                return NULL;
        }
        if (!advance(parser))
            return NULL;
        struct expr *right = parse_operators(parser, parse_operand(parser), found->precedence);
        left = add_operand(parser, joined, right) ? joined : NULL;
    }
    return left;
}

static bool at_operand(const struct parser *parser)
{
    return at(parser, TOKEN_STRING) || at(parser, TOKEN_IF) || at(parser, TOKEN_NOT) ||
           at(parser, TOKEN_OPEN);
}

/* A ";" needs nothing after it, so "a;;" parses, and "a; + b" is "(a;) + b". */
static struct expr *parse_sequence(struct parser *parser)
{
    struct expr *left = parse_operators(parser, parse_operand(parser), 0);
    struct expr *sequence = NULL;
    while (left && at(parser, TOKEN_SEMICOLON)) {
        if (!advance(parser))
            return NULL;
        if (!at_operand(parser)) {
            left = parse_operators(parser, left, 0);
            continue;
        }
        if (left != sequence) {
            sequence = begin_expr(parser, EXPR_SEQUENCE, left->start);
            if (!add_operand(parser, sequence, left))
                return NULL;
        }
        struct expr *next = parse_operators(parser, parse_operand(parser), 0);
        left = add_operand(parser, sequence, next) ? sequence : NULL;
    }
    return left;
}

static bool parse_source(struct parser *parser, struct span source, bool may_be_empty)
{
    *parser->script = (struct edify_script){.source = source};
    parser->lexer = (struct lexer){.source = source, .at = {.line = 1, .column = 1}};
    if (parser->limits.nesting == 0)
        parser->limits.nesting = EDIFY_NESTING_LIMIT;
    bool parsed = advance(parser);
    if (parsed && !(may_be_empty && at(parser, TOKEN_END))) {
        parser->script->root = parse_sequence(parser);
        parsed = parser->script->root && expect(parser, TOKEN_END, "';'");
    }
    buffer_free(&parser->lexer.text);
    return parsed;
}

bool edify_parse(struct edify_script *script, struct span source, struct edify_limits limits,
                 struct err *err)
{
    struct parser parser = {.script = script, .limits = limits, .err = err};
    return parse_source(&parser, source, false);
}

bool edify_check_syntax(struct span source, struct err *err)
{
    SCOPED_EDIFY_SCRIPT script = {0};
    struct parser parser = {.script = &script, .err = err};
    return parse_source(&parser, source, true);
}

void edify_script_free(struct edify_script *script)
{
    for (size_t i = 0; i < script->exprs.count; i++) {
        free(script->exprs.items[i]->text);
        free(script->exprs.items[i]->operands.items);
        free(script->exprs.items[i]);
    }
    free(script->exprs.items);
    *script = (struct edify_script){0};
}

bool expr_calls(const struct expr *expr, const char *function)
{
    return expr->kind == EXPR_CALL && strcmp(expr->text, function) == 0;
}

const char *call_literal(const struct expr *call, size_t index)
{
    const struct expr *argument = index < call->operands.count ? call->operands.items[index] : NULL;
    return argument && argument->kind == EXPR_LITERAL ? argument->text : NULL;
}
