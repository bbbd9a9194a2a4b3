/* An edify script, which is parsed and run; and the same bytes as a string in one. */
#include "base/str.h"
#include "edify/evaluator.h"
#include "edify/writer.h"
#include "tests/fuzz/fuzz.h"

/* The first letter of a function's name picks the kind of its result. */
static bool call_host(void *host, const struct edify_call *call, struct edify_value *result,
                      struct err *err)
{
    char letter = call->expr->text[0];
    if (letter == 'f')
        return err_set(err, "failed");
    if (letter == 'p')
        *result = (struct edify_value){.blob = host};
    else if (call->count > 0 && call->args[0].text)
        *result = edify_owned_text(str_copy(call->args[0].text));
    result->is_unknown = letter == 'r';
    return true;
}

static void run_script(struct span source)
{
    struct err err;
    SCOPED_EDIFY_SCRIPT script = {0};
    if (!edify_parse(&script, source, (struct edify_limits){0}, &err))
        return;
    for (size_t i = 0; i < script.exprs.count; i++) {
        struct expr *expr = script.exprs.items[i];
        assert(expr->start.offset < expr->end_offset && expr->end_offset <= source.size);
        if (expr->kind == EXPR_CALL && !edify_is_builtin(expr->text))
            expr->function = &script;
    }
    SCOPED_EDIFY_RUN run = {.script = &script, .call_host = call_host, .host = &script};
    SCOPED_EDIFY_VALUE result = {0};
    assert(edify_evaluate(&run, &result, &err) || run.aborted_at);
}

/* Whatever a string holds, the writer's quoting keeps it one string with those bytes. */
static void quote_as_string(struct span bytes)
{
    struct err err;
    SCOPED_FREE char *text = str_of_span(bytes);
    SCOPED(edify_writer_free) struct edify_writer writer = {0};
    edify_add(&writer, "%s", text);

    SCOPED_EDIFY_SCRIPT script = {0};
    struct edify_limits oldest = {.string_length = 1023};
    assert(edify_parse(&script, buffer_span(&writer.text), oldest, &err));
    SCOPED_EDIFY_RUN run = {.script = &script};
    SCOPED_EDIFY_VALUE result = {0};
    assert(edify_evaluate(&run, &result, &err) && str_equal(result.text, text));
}

/* A script that the writer takes in can be followed by more. */
static void embed(struct span source)
{
    struct err err;
    SCOPED(edify_writer_free) struct edify_writer writer = {0};
    if (!edify_add_script(&writer, source, &err))
        return;
    edify_print(&writer, "done");
    assert(edify_check_syntax(buffer_span(&writer.text), &err));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    run_script(span_of(data, size));
    quote_as_string(span_of(data, size));
    embed(span_of(data, size));
    return 0;
}
