/* The shell that runs install-recovery.sh on the simulated device. */
#include "device/boot/shell.h"
#include "tests/support/unit.h"

/* Records each command as "[word|word]". Only "no" fails. */
static bool record(void *context, const struct strings *words)
{
    SCOPED_FREE char *joined = strings_join(words, "|");
    buffer_printf(context, "[%s]", joined);
    return !str_equal(words->items[0], "no");
}

static const char *getprop(void *context, const char *key)
{
    (void)context;
    return str_equal(key, "slot") ? "_a" : NULL;
}

static void check(const char *script, const char *expected)
{
    struct err err;
    SCOPED_BUFFER commands = {0};
    assert_ok(shell_run(script, &(struct shell_host){&commands, record, getprop}, &err));
    assert_string_equal(buffer_text(&commands), expected);
}

static void check_refused(const char *script, const char *cause)
{
    struct err err;
    SCOPED_BUFFER commands = {0};
    assert_fails_with(shell_run(script, &(struct shell_host){&commands, record, getprop}, &err),
                      cause);
    assert_int_equal(commands.size, 0);
}

TEST(words_are_split_and_expanded)
{
    check("a  \\\n b\\\nc 'd; $e' \"f && g\" h#i # j\nk", "[a|bc|d; $e|f && g|h#i][k]");
    check("a x$(getprop slot):1 `getprop slot` $(getprop unset) \"\"", "[a|x_a:1|_a|]");
    check("N=x$(getprop slot)\na $N/${N}y $UNSET", "[a|x_a/x_ay]");
    check("a > file 2>&1 b >>other </in", "[a|b]");
}

TEST(only_the_branches_that_are_taken_run)
{
    check("no && a || b", "[no][b]");
    check("yes &&\n a || b", "[yes][a]");
    check("if ! no; then a; else b; fi; c", "[no][a][c]");
    check("if no; then a; elif yes; then b; elif c; then d; else e; fi", "[no][yes][b]");
    check("if no\nthen if a; then b; fi\nelse c\nfi", "[no][c]");
    check("if no; then a; fi && b", "[no][b]");
    check("if no; then exit; fi; a; exit 0; b", "[no][a]");
}

TEST(a_syntax_error_runs_nothing)
{
    check_refused("a; if b; then c", "lacks its \"fi\"");
    check_refused("a; if b; fi", "lacks its \"then\"");
    check_refused("a; fi", "\"fi\" stands outside");
    check_refused("a; b \"c", "is not closed");
    SCOPED_BUFFER deep = {0};
    for (int i = 0; i < 1000; i++)
        buffer_add_text(&deep, "if ");
    check_refused(buffer_text(&deep), "over the limit of 64");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(words_are_split_and_expanded),
        cmocka_unit_test(only_the_branches_that_are_taken_run),
        cmocka_unit_test(a_syntax_error_runs_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
