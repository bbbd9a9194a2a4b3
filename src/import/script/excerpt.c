#include "import/script/excerpt.h"

#include "base/files.h"
#include "device/updater/functions.h"

#define QUOTE_LIMIT 200

struct excerpt excerpt_of(const struct expr *expr)
{
    return (struct excerpt){.single = expr, .count = 1};
}

struct excerpt excerpt_of_operands(const struct expr *parent, size_t first, size_t end)
{
    end = MIN(end, parent->operands.count);
    return (struct excerpt){
        .parent = parent, .first = first, .count = end > first ? end - first : 0};
}

const struct expr *excerpt_item(struct excerpt excerpt, size_t index)
{
    return excerpt.parent ? excerpt.parent->operands.items[excerpt.first + index] : excerpt.single;
}

static size_t start_of(struct excerpt excerpt)
{
    return excerpt_item(excerpt, 0)->start.offset;
}

static size_t end_of(struct excerpt excerpt)
{
    return excerpt_item(excerpt, excerpt.count - 1)->end_offset;
}

bool excerpt_contains(struct excerpt excerpt, const struct expr *expr)
{
    return excerpt.count > 0 && start_of(excerpt) <= expr->start.offset &&
           expr->end_offset <= end_of(excerpt);
}

unsigned excerpt_line(struct excerpt excerpt)
{
    return excerpt_item(excerpt, 0)->start.line;
}

static struct span span_in(const struct edify_script *script, struct excerpt excerpt)
{
    return span_slice(script->source, start_of(excerpt), end_of(excerpt) - start_of(excerpt));
}

unsigned excerpt_last_line(const struct edify_script *script, struct excerpt excerpt)
{
    struct span text = span_in(script, excerpt);
    unsigned line = excerpt_line(excerpt);
    for (size_t i = 0; i < text.size; i++)
        line += text.data[i] == '\n';
    return line;
}

char *excerpt_source(const struct edify_script *script, struct excerpt excerpt)
{
    return str_of_span(span_in(script, excerpt));
}

char *excerpt_quote(const struct edify_script *script, struct excerpt excerpt)
{
    SCOPED_FREE char *source = excerpt_source(script, excerpt);
    SCOPED_STRINGS words = str_split(source, " \t\r\n");
    SCOPED_FREE char *line = strings_join(&words, " ");
    return str_format("%.*s%s", QUOTE_LIMIT, line, strlen(line) > QUOTE_LIMIT ? "..." : "");
}

static struct excerpt operands_of(const struct expr *expr)
{
    return excerpt_of_operands(expr, 0, SIZE_MAX);
}

const struct expr *excerpt_find_call(struct excerpt excerpt, bool (*test)(const struct expr *call))
{
    for (size_t i = 0; i < excerpt.count; i++) {
        const struct expr *expr = excerpt_item(excerpt, i);
        if (expr->kind == EXPR_CALL && test(expr))
            return expr;
        const struct expr *found = excerpt_find_call(operands_of(expr), test);
        if (found)
            return found;
    }
    return NULL;
}

static const char *key_of_getprop(const struct expr *expr)
{
    return expr_calls(expr, "getprop") ? call_literal(expr, 0) : NULL;
}

void excerpt_list_props(struct excerpt excerpt, struct strings *keys)
{
    for (size_t i = 0; i < excerpt.count; i++) {
        const struct expr *expr = excerpt_item(excerpt, i);
        /* What an abort's message reads decides nothing. */
        if (key_of_getprop(expr))
            strings_add_once(keys, key_of_getprop(expr));
        else if (!expr_calls(expr, "abort") && !expr_calls(expr, "ui_print"))
            excerpt_list_props(operands_of(expr), keys);
    }
}

static bool add_choice(const struct expr *equal, struct strings *keys, struct strings *values)
{
    for (size_t side = 0; side < 2; side++) {
        const char *key = key_of_getprop(equal->operands.items[side]);
        const struct expr *value = equal->operands.items[1 - side];
        if (key && value->kind == EXPR_LITERAL) {
            strings_add(keys, key);
            strings_add(values, value->text);
            return true;
        }
    }
    return false;
}

bool excerpt_list_choices(struct excerpt excerpt, struct strings *keys, struct strings *values)
{
    for (size_t i = 0; i < excerpt.count; i++) {
        const struct expr *expr = expr_unwrapped(excerpt_item(excerpt, i));
        bool is_choice = edify_always_aborts(expr);
        if (expr->kind == EXPR_OR)
            is_choice = excerpt_list_choices(operands_of(expr), keys, values);
        else if (expr->kind == EXPR_EQUAL)
            is_choice = add_choice(expr, keys, values);
        if (!is_choice)
            return false;
    }
    bool is_conjunction = excerpt.count > 1 && excerpt.parent->kind != EXPR_OR;
    return excerpt.count > 0 && !is_conjunction;
}

const struct expr *expr_unwrapped(const struct expr *expr)
{
    while (expr->kind == EXPR_SEQUENCE && expr->operands.count == 1)
        expr = expr->operands.items[0];
    return expr;
}

bool call_may_abort(const struct expr *call)
{
    return expr_calls(call, "abort") || expr_calls(call, "assert");
}

/* Such as xiaomi.verify_trustzone("TZ.BF.4.0"). One that is handed a file may well write it. */
static bool is_vendors_question(const struct expr *call)
{
    static const char *const VERBS[] = {"verify", "check", "compare", "get",
                                        "is",     "has",   "version"};
    if (call->function != &VENDOR_FUNCTION)
        return false;
    for (size_t i = 0; i < call->operands.count; i++) {
        const char *argument = call_literal(call, i);
        if (!argument || path_is_within(argument, "/tmp") || str_ends_with(argument, ".img") ||
            str_ends_with(argument, ".bin"))
            return false;
    }
    SCOPED_STRINGS words = str_split(call->text, "._");
    for (size_t i = 0; i < words.count; i++) {
        if (str_is_among(words.items[i], VERBS, ARRAY_COUNT(VERBS)))
            return true;
    }
    return false;
}

bool call_has_effect(const struct expr *call)
{
    static const char *const UNSIMULATED[] = {"run_program", "tune2fs", "write_value",
                                              "wipe_cache"};
    const struct updater_function *function = call->function;
    if (function == &VENDOR_FUNCTION)
        return !is_vendors_question(call);
    return function && (function->role == ROLE_WRITE ||
                        str_is_among(call->text, UNSIMULATED, ARRAY_COUNT(UNSIMULATED)));
}

bool call_asks_firmware(const struct expr *call)
{
    const char *name = call_literal(call, 0);
    bool reads = expr_calls(call, "read_file") || expr_calls(call, "apply_patch_check");
    if (reads && name)
        return str_starts_with(name, "EMMC:") || str_starts_with(name, "MTD:") ||
               path_is_within(name, "/sys") || path_is_within(name, "/proc");
    return is_vendors_question(call);
}

bool call_needs_its_place(const struct expr *call)
{
    static const char *const ANYWHERE[] = {"getprop", "ui_print", "sha1_check"};
    return call->function && !call_asks_firmware(call) &&
           !str_is_among(call->text, ANYWHERE, ARRAY_COUNT(ANYWHERE));
}
