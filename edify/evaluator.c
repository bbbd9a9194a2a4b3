#include "edify/evaluator.h"

#include <errno.h>
#include <strings.h>

#include "base/str.h"

/* One expression being evaluated. */
struct frame {
    struct edify_run *run;
    const struct expr *expr;
    bool result_is_ignored;
    struct edify_value *result;
    struct err *err;
};

typedef bool (*evaluate_fn)(const struct frame *frame);

static bool evaluate(const struct frame *frame);

void edify_value_free(struct edify_value *value)
{
    free(value->owned);
    *value = (struct edify_value){.text = ""};
}

struct edify_value edify_owned_text(char *text)
{
    return (struct edify_value){.text = text, .owned = text};
}

static void forget_comparison(struct edify_run *run)
{
    free(run->found);
    run->found = NULL;
    run->expected = NULL;
}

void edify_run_free(struct edify_run *run)
{
    forget_comparison(run);
}

static size_t operand_count(const struct frame *frame)
{
    return frame->expr->operands.count;
}

static const struct expr *operand(const struct frame *frame, size_t index)
{
    return frame->expr->operands.items[index];
}

static bool evaluate_operand(const struct frame *frame, size_t index, bool is_ignored,
                             struct edify_value *value)
{
    edify_value_free(value);
    return evaluate(
        &(struct frame){frame->run, operand(frame, index), is_ignored, value, frame->err});
}

static bool evaluate_text(const struct frame *frame, size_t index, struct edify_value *value)
{
    if (!evaluate_operand(frame, index, false, value))
        return false;
    return value->text || err_set(frame->err, "expected a string, but this gives a blob");
}

/* Lets an operand's value be the result. */
static bool defer_to(const struct frame *frame, size_t index)
{
    return evaluate_operand(frame, index, frame->result_is_ignored, frame->result);
}

static bool is_true(const struct edify_value *value)
{
    return value->text[0] != '\0';
}

static bool give_truth(const struct frame *frame, bool truth, bool is_unknown)
{
    edify_value_free(frame->result);
    frame->result->text = truth ? "t" : "";
    frame->result->is_unknown = is_unknown;
    return true;
}

bool edify_always_aborts(const struct expr *expr)
{
    if (expr->kind == EXPR_CALL)
        return str_equal(expr->text, "abort");
    for (size_t i = 0; expr->kind == EXPR_SEQUENCE && i < expr->operands.count; i++) {
        if (edify_always_aborts(expr->operands.items[i]))
            return true;
    }
    return false;
}

/* The truth of the operand that was just evaluated. `guards_next`: the next runs if it holds. */
static bool holds(const struct frame *frame, size_t index, bool guards_next)
{
    const struct edify_run *run = frame->run;
    if (!frame->result->is_unknown)
        return is_true(frame->result);
    if (run->decide)
        return run->decide(run->host,
                           &(struct edify_branch){frame->expr, index, is_true(frame->result)});
    return !guards_next || !edify_always_aborts(operand(frame, index + 1));
}

static bool evaluate_literal(const struct frame *frame)
{
    frame->result->text = frame->expr->text;
    return true;
}

static bool evaluate_sequence(const struct frame *frame)
{
    size_t last = operand_count(frame) - 1;
    for (size_t i = 0; i < last; i++) {
        if (!evaluate_operand(frame, i, true, frame->result))
            return false;
        forget_comparison(frame->run);
    }
    return defer_to(frame, last);
}

/* "||" ends at the first operand that holds, and "&&" at the first that does not. */
static bool evaluate_chain(const struct frame *frame, bool ends_at)
{
    size_t last = operand_count(frame) - 1;
    bool is_unknown = false;
    for (size_t i = 0; i < last; i++) {
        if (!evaluate_text(frame, i, frame->result))
            return false;
        bool is_known_end = !frame->result->is_unknown && is_true(frame->result) == ends_at;
        if (is_known_end) {
            frame->result->is_unknown = ends_at && is_unknown;
            return true;
        }
        /* Having come this far depends on the unknown values before it too. */
        is_unknown = is_unknown || frame->result->is_unknown;
        frame->result->is_unknown = is_unknown;
        if (holds(frame, i, !ends_at) == ends_at)
            return give_truth(frame, ends_at, is_unknown);
    }
    if (!defer_to(frame, last))
        return false;
    if (is_unknown && frame->result->text && (ends_at || is_true(frame->result)))
        frame->result->is_unknown = true;
    return true;
}

static bool evaluate_or(const struct frame *frame)
{
    return evaluate_chain(frame, true);
}

static bool evaluate_and(const struct frame *frame)
{
    return evaluate_chain(frame, false);
}

static bool evaluate_not(const struct frame *frame)
{
    return evaluate_text(frame, 0, frame->result) &&
           give_truth(frame, !is_true(frame->result), frame->result->is_unknown);
}

static bool evaluate_if(const struct frame *frame)
{
    if (!evaluate_text(frame, 0, frame->result))
        return false;
    /* A host that decides must learn of a value that its decision chose, as ifelse() gives one. */
    bool is_chosen = frame->result->is_unknown && frame->run->decide;
    size_t way = holds(frame, 0, true) ? 1 : 2;
    if (way == operand_count(frame))
        return give_truth(frame, false, frame->result->is_unknown);
    if (!defer_to(frame, way))
        return false;
    frame->result->is_unknown = frame->result->is_unknown || is_chosen;
    return true;
}

static bool evaluate_concat(const struct frame *frame)
{
    SCOPED_BUFFER joined = {0};
    bool is_unknown = false;
    for (size_t i = 0; i < operand_count(frame); i++) {
        if (!evaluate_text(frame, i, frame->result))
            return false;
        buffer_add_text(&joined, frame->result->text);
        is_unknown = is_unknown || frame->result->is_unknown;
    }
    edify_value_free(frame->result);
    *frame->result = edify_owned_text(buffer_take_text(&joined));
    frame->result->is_unknown = is_unknown;
    return true;
}

static void remember_comparison(const struct frame *frame, const char *left, const char *right)
{
    forget_comparison(frame->run);
    bool left_is_literal = operand(frame, 0)->kind == EXPR_LITERAL;
    bool right_is_literal = operand(frame, 1)->kind == EXPR_LITERAL;
    if (left_is_literal == right_is_literal || str_equal(left, right))
        return;
    frame->run->expected = left_is_literal ? left : right;
    frame->run->found = str_copy(left_is_literal ? right : left);
}

static bool evaluate_test(const struct frame *frame, bool (*test)(const char *, const char *))
{
    SCOPED_EDIFY_VALUE left = {0};
    SCOPED_EDIFY_VALUE right = {0};
    if (!evaluate_text(frame, 0, &left) || !evaluate_text(frame, 1, &right))
        return false;
    bool is_unknown = left.is_unknown || right.is_unknown;
    if (frame->expr->kind == EXPR_EQUAL && !is_unknown)
        remember_comparison(frame, left.text, right.text);
    return give_truth(frame, test(left.text, right.text), is_unknown);
}

static bool differs(const char *left, const char *right)
{
    return !str_equal(left, right);
}

static bool is_inside(const char *needle, const char *haystack)
{
    return strstr(haystack, needle) != NULL;
}

static bool read_in_base(const char *text, int base, int64_t *number)
{
    char *end;
    *number = strtoll(text, &end, base);
    return text[0] != '\0' && *end == '\0';
}

bool edify_read_integer(const char *text, int64_t *number)
{
    errno = 0;
    return read_in_base(text, strncasecmp(text, "0x", 2) == 0 ? 16 : 10, number) && errno == 0;
}

struct integer {
    int64_t value;
    bool is_valid;
    bool is_unknown;
};

static bool evaluate_integer(const struct frame *frame, size_t index, struct integer *integer)
{
    if (!evaluate_text(frame, index, frame->result))
        return false;
    const char *text = frame->result->text;
    bool is_strict = frame->run->script->has_strict_numbers;
    integer->is_unknown = frame->result->is_unknown;
    integer->is_valid = is_strict ? edify_read_integer(text, &integer->value)
                                  : read_in_base(text, 10, &integer->value);
    if (is_strict && !integer->is_valid && !integer->is_unknown)
        return err_set(frame->err, "%s: \"%s\" is no integer", frame->expr->text, text);
    return true;
}

/* Where it does not abort, what is no integer is neither less nor greater. */
static bool evaluate_order(const struct frame *frame, bool wants_less)
{
    struct integer left;
    struct integer right;
    if (!evaluate_integer(frame, 0, &left) || !evaluate_integer(frame, 1, &right))
        return false;
    bool is_in_order = wants_less ? left.value < right.value : left.value > right.value;
    return give_truth(frame, left.is_valid && right.is_valid && is_in_order,
                      left.is_unknown || right.is_unknown);
}

static bool evaluate_equal(const struct frame *frame)
{
    return evaluate_test(frame, str_equal);
}

static bool evaluate_not_equal(const struct frame *frame)
{
    return evaluate_test(frame, differs);
}

static bool evaluate_is_substring(const struct frame *frame)
{
    return evaluate_test(frame, is_inside);
}

static bool evaluate_less_than(const struct frame *frame)
{
    return evaluate_order(frame, true);
}

static bool evaluate_greater_than(const struct frame *frame)
{
    return evaluate_order(frame, false);
}

static bool evaluate_abort(const struct frame *frame)
{
    if (operand_count(frame) == 0 || !evaluate_text(frame, 0, frame->result))
        return err_set(frame->err, "called abort()");
    return err_set(frame->err, "%s", frame->result->text);
}

static bool evaluate_assert(const struct frame *frame)
{
    for (size_t i = 0; i < operand_count(frame); i++) {
        if (!evaluate_text(frame, i, frame->result))
            return false;
        if (holds(frame, i, false))
            continue;
        const struct expr *claim = operand(frame, i);
        size_t length = MIN(claim->end_offset - claim->start.offset, sizeof frame->err->text);
        frame->run->aborted_at = claim;
        return err_set(frame->err, "assert failed: %.*s", (int)length,
                       (const char *)frame->run->script->source.data + claim->start.offset);
    }
    return give_truth(frame, false, false);
}

static bool evaluate_stdout(const struct frame *frame)
{
    return evaluate_concat(frame) && give_truth(frame, false, false);
}

static bool evaluate_sleep(const struct frame *frame)
{
    struct integer seconds;
    return evaluate_integer(frame, 0, &seconds);
}

static const struct builtin {
    const char *name;
    size_t min_args;
    size_t max_args;
    evaluate_fn evaluate;
} BUILTINS[] = {
    {"abort", 0, SIZE_MAX, evaluate_abort},
    {"assert", 0, SIZE_MAX, evaluate_assert},
    {"concat", 0, SIZE_MAX, evaluate_concat},
    {"ifelse", 2, 3, evaluate_if},
    {"is_substring", 2, SIZE_MAX, evaluate_is_substring},
    {"less_than_int", 2, 2, evaluate_less_than},
    {"greater_than_int", 2, 2, evaluate_greater_than},
    {"sleep", 1, SIZE_MAX, evaluate_sleep},
    {"stdout", 0, SIZE_MAX, evaluate_stdout},
};

static const struct builtin *find_builtin(const char *name)
{
    for (size_t i = 0; i < ARRAY_COUNT(BUILTINS); i++) {
        if (str_equal(BUILTINS[i].name, name))
            return &BUILTINS[i];
    }
    return NULL;
}

bool edify_is_builtin(const char *name)
{
    return find_builtin(name) != NULL;
}

static bool evaluate_host_call(const struct frame *frame)
{
    size_t count = operand_count(frame);
    SCOPED_FREE struct edify_value *args = mem_alloc(count, sizeof *args);
    bool ran = true;
    for (size_t i = 0; ran && i < count; i++)
        ran = evaluate_operand(frame, i, false, &args[i]);
    struct edify_call call = {frame->expr, args, count, frame->result_is_ignored};
    ran = ran && frame->run->call_host(frame->run->host, &call, frame->result, frame->err);
    for (size_t i = 0; i < count; i++)
        free(args[i].owned);
    return ran;
}

static bool evaluate_call(const struct frame *frame)
{
    if (frame->expr->function)
        return evaluate_host_call(frame);
    const char *name = frame->expr->text;
    const struct builtin *builtin = find_builtin(name);
    if (!builtin)
        return err_set(frame->err, "unknown function %s()", name);
    size_t count = operand_count(frame);
    if (count < builtin->min_args || count > builtin->max_args)
        return err_set(frame->err, "%s() cannot take %zu arguments", name, count);
    return builtin->evaluate(frame);
}

static bool evaluate(const struct frame *frame)
{
    static const evaluate_fn BY_KIND[] = {
        [EXPR_LITERAL] = evaluate_literal,   [EXPR_CALL] = evaluate_call,
        [EXPR_SEQUENCE] = evaluate_sequence, [EXPR_OR] = evaluate_or,
        [EXPR_AND] = evaluate_and,           [EXPR_CONCAT] = evaluate_concat,
        [EXPR_EQUAL] = evaluate_equal,       [EXPR_NOT_EQUAL] = evaluate_not_equal,
        [EXPR_NOT] = evaluate_not,           [EXPR_IF] = evaluate_if,
    };
    if (BY_KIND[frame->expr->kind](frame))
        return true;
    if (!frame->run->aborted_at)
        frame->run->aborted_at = frame->expr;
    return false;
}

bool edify_evaluate(struct edify_run *run, struct edify_value *result, struct err *err)
{
    edify_value_free(result);
    const struct expr *root = run->script->root;
    if (!evaluate(&(struct frame){run, root, true, result, err}))
        return false;
    if (result->text)
        return true;
    bool is_sequence = root->kind == EXPR_SEQUENCE;
    run->aborted_at = is_sequence ? root->operands.items[root->operands.count - 1] : root;
    return err_set(err, "the last statement must give a string, but it gives a blob");
}
