/* Runs a parsed script. The language's own functions are here; the host supplies the others. */
#ifndef OTAFORGE_EDIFY_EVALUATOR_H
#define OTAFORGE_EDIFY_EVALUATOR_H

#include "edify/parser.h"

struct edify_value {
    const char *text; /* NULL if it is a blob */
    char *owned;      /* `text`, if it must be freed */
    void *blob;       /* the host's; NULL for a blob that could not be read */
    /*
     * The host cannot tell what a device would answer. What is computed from such a value is
     * unknown too. `text` is then what it would be if the host's guesses were right.
     */
    bool is_unknown;
};

#define SCOPED_EDIFY_VALUE SCOPED(edify_value_free) struct edify_value

void edify_value_free(struct edify_value *value);
/* Takes `text` over. */
struct edify_value edify_owned_text(char *text);

/* A call of a host's function, with its arguments evaluated. */
struct edify_call {
    const struct expr *expr;
    const struct edify_value *args;
    size_t count;
    bool result_is_ignored;
};

/* A place where what the script does next depends on an unknown value. */
struct edify_branch {
    const struct expr *expr; /* an "if", "||", "&&" or assert */
    size_t index;            /* of the operand that gave the value */
    bool guess;              /* its truth, by the host's guesses */
};

/* Set the first three, `decide` if it is wanted, and zero the rest. */
struct edify_run {
    const struct edify_script *script;
    /* False aborts the script. `result` starts as "". */
    bool (*call_host)(void *host, const struct edify_call *call, struct edify_value *result,
                      struct err *err);
    void *host;
    /* Gives the truth to go on with. Without it, a branch goes the way that does not abort. */
    bool (*decide)(void *host, const struct edify_branch *branch);

    /* After an abort: where, and the last comparison with a literal that failed just before. */
    const struct expr *aborted_at;
    const char *expected;
    char *found;
};

#define SCOPED_EDIFY_RUN SCOPED(edify_run_free) struct edify_run

void edify_run_free(struct edify_run *run);

/* The whole of `text` as a strict updater reads it: in decimal, or after 0x in hexadecimal. */
bool edify_read_integer(const char *text, int64_t *number);

bool edify_is_builtin(const char *name);
bool edify_always_aborts(const struct expr *expr);
/* False if the script aborts, with its message as the error. Free `result` either way. */
bool edify_evaluate(struct edify_run *run, struct edify_value *result, struct err *err);

#endif
