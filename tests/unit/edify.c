/* The edify language, as the stock updater lexes, parses and runs it. */
#include "edify/evaluator.h"
#include "tests/support/unit.h"

/* note(X) adds X to the host's buffer; blob() and unknown() give such values. */
static bool call_host(void *notes, const struct edify_call *call, struct edify_value *result,
                      struct err *err)
{
    const char *name = call->expr->text;
    if (str_equal(name, "note"))
        buffer_printf(notes, "%s%s", call->args[0].text, call->result_is_ignored ? "" : "?");
    else if (str_equal(name, "blob"))
        *result = (struct edify_value){.blob = notes};
    else if (str_equal(name, "unknown"))
        result->is_unknown = true;
    else
        return err_set(err, "the host fails");
    return true;
}

/* Gives the notes, then "=" and the value, or "!" and the error. */
static char *outcome_of(const char *source)
{
    struct err err;
    SCOPED_BUFFER notes = {0};
    SCOPED_EDIFY_SCRIPT script = {0};
    if (!edify_parse(&script, span_of_text(source), (struct edify_limits){0}, &err))
        return str_format("!%s", err.text);
    for (size_t i = 0; i < script.exprs.count; i++) {
        struct expr *expr = script.exprs.items[i];
        if (expr->kind == EXPR_CALL && !edify_is_builtin(expr->text))
            expr->function = &notes;
    }
    SCOPED_EDIFY_RUN run = {.script = &script, .call_host = call_host, .host = &notes};
    SCOPED_EDIFY_VALUE value = {0};
    bool ran = edify_evaluate(&run, &value, &err);
    return str_format("%s%c%s", buffer_text(&notes), ran ? '=' : '!', ran ? value.text : err.text);
}

static void check(const char *source, const char *expected)
{
    SCOPED_FREE char *outcome = outcome_of(source);
    assert_string_equal(outcome, expected);
}

TEST(strings_are_bare_or_quoted_with_five_escapes)
{
    check("/dev/a_1:b.c", "=/dev/a_1:b.c");
    check("\"\\n\\t\\\"\\\\\\x41\\x6a\\x6A\"", "=\n\t\"\\Ajj");
    check("\"\\r\\x4\"", "=\\r\\x4");
    check("\"# \xff\r\n\" # comment\n", "=# \xff\r\n");
    check("iffy + \"if\"", "=iffyif");
}

TEST(what_the_updater_cannot_parse_is_refused_with_its_place)
{
    check("a;\r\nb", "!1:3: a carriage return: the updater takes LF line ends, not CRLF");
    check("a;\n # last", "!2:2: the last comment needs a newline after it");
    check("f(-1)", "!1:3: '-' may only stand inside quotes");
    check("if a then endif", "!1:11: expected an expression, found 'endif'");
    check("\xef\xbb\xbfx", "!1:1: a byte-order mark, which the updater does not skip");
    check("a;\n\"open", "!2:1: this string has no closing quote");
    check("a b", "!1:3: expected ';', found a string");
    check("f(a,)", "!1:5: expected an expression, found ')'");
    check("", "!1:1: expected an expression, found the end of the script");
}

TEST(operators_bind_as_in_the_updaters_grammar)
{
    check("a + b == ab", "=t");
    check("a == b || c", "=c");
    check("a || b && \"\"", "=a");
    check("!a + b", "=b");
    check("a == a == t", "=t");
    check("a; b || c;;", "=b");
    check("concat(, a; b, c)", "=bc");
}

TEST(only_the_operands_that_decide_are_run)
{
    check("a || note(x); \"\" && note(y); a && note(z)", "z=");
    check("if \"\" then note(x) else note(y) endif; ifelse(a, b, note(z))", "y=b");
    check("if \"\" then a endif", "=");
}

TEST(the_host_learns_whether_a_result_is_checked)
{
    check("note(a); note(b) || note(c); assert(!note(d))", "ab?cd?=");
}

TEST(integers_compare_as_numbers_and_other_text_does_not)
{
    check("less_than_int(9, 10)", "=t");
    check("greater_than_int(\"-1\", \"-2\")", "=t");
    check("less_than_int(4294967296, 4294967297)", "=t");
    check("less_than_int(\"\", 1) + greater_than_int(2x, 1)", "=");
    check("is_substring(b, abc) + is_substring(abc, b)", "=t");
}

TEST(an_abort_ends_the_script)
{
    check("note(a); abort(b + c); note(d)", "a!bc");
    check("assert(a, b  ==  c, note(d))", "!assert failed: b  ==  c");
    check("concat(fail(), note(a))", "!the host fails");
    check("blob() + a", "!expected a string, but this gives a blob");
    check("ifelse(a)", "!ifelse() cannot take 1 arguments");
}

TEST(a_branch_on_an_unknown_value_does_not_abort)
{
    check("unknown() == a || abort(b); done", "=done");
    check("unknown() != a && abort(b); done", "=done");
    check("if unknown() then note(a); abort(b) else c endif", "=c");
}

/* Parses `before` `count` times, "a", and `after` `count` times. */
static bool parse_repeated(const char *before, const char *after, size_t count,
                           struct edify_limits limits, struct err *err)
{
    SCOPED_BUFFER source = {0};
    for (size_t i = 0; i < count; i++)
        buffer_add_text(&source, before);
    buffer_add_text(&source, "a");
    for (size_t i = 0; i < count; i++)
        buffer_add_text(&source, after);
    SCOPED_EDIFY_SCRIPT script = {0};
    return edify_parse(&script, buffer_span(&source), limits, err);
}

TEST(old_updaters_hold_1023_bytes_in_a_string)
{
    struct err err;
    struct edify_limits old = {.string_length = 1023};
    SCOPED_FREE char *fits = str_format("\"%01022d\\x41\" + ", 0);
    SCOPED_FREE char *overruns = str_format("\"%01024d\" + ", 0);
    assert_ok(parse_repeated(fits, "", 1, old, &err));
    assert_fails_with(parse_repeated(overruns, "", 1, old, &err), "1024 bytes");
}

TEST(nesting_and_statements_have_limits)
{
    struct err err;
    struct edify_limits any = {0};
    struct edify_limits shallow = {.nesting = 190};
    assert_ok(parse_repeated("f(", ")", 190, shallow, &err));
    assert_fails_with(parse_repeated("f(", ")", 191, shallow, &err), "more than 190 deep");
    assert_fails_with(parse_repeated("!", "", 100000, any, &err), "more than 500 deep");
    assert_fails_with(parse_repeated("a == ", "", 100000, any, &err), "more than 500 deep");
    assert_ok(parse_repeated("a;", "", EDIFY_STATEMENT_LIMIT - 1, any, &err));
    assert_fails_with(parse_repeated("a;", "", EDIFY_STATEMENT_LIMIT, any, &err), "statements");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strings_are_bare_or_quoted_with_five_escapes),
        cmocka_unit_test(what_the_updater_cannot_parse_is_refused_with_its_place),
        cmocka_unit_test(operators_bind_as_in_the_updaters_grammar),
        cmocka_unit_test(only_the_operands_that_decide_are_run),
        cmocka_unit_test(the_host_learns_whether_a_result_is_checked),
        cmocka_unit_test(integers_compare_as_numbers_and_other_text_does_not),
        cmocka_unit_test(an_abort_ends_the_script),
        cmocka_unit_test(a_branch_on_an_unknown_value_does_not_abort),
        cmocka_unit_test(old_updaters_hold_1023_bytes_in_a_string),
        cmocka_unit_test(nesting_and_statements_have_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
