/*
 * A command of the program. src/cli/commands/NAME.c defines `const struct command command_NAME`,
 * and the Makefile lists the files of that folder, so a new file is a new command.
 */
#ifndef OTAFORGE_CLI_COMMAND_H
#define OTAFORGE_CLI_COMMAND_H

#include "base/runtime.h"
#include "base/str.h"

enum exit_status {
    STATUS_DONE = 0,
    STATUS_FAILED = 1,
    STATUS_USAGE = 2
};

/* A list of flags ends with one whose name is NULL. In names, "-" and "_" are the same. */
struct flag {
    char letter; /* or 0 */
    const char *name;
    const char *value_name; /* NULL if it takes no value */
    const char *help;
};

/* Flags of the AOSP tool that otaforge cannot honour. A list ends with a NULL prefix. */
struct refused_flag {
    const char *prefix; /* of their long names */
    const char *reason;
};

struct given_flag {
    const struct flag *flag;
    const char *value;
};

/* One run of a command. */
struct call {
    const struct command *command;
    LIST(const char *) args;
    LIST(struct given_flag) flags;
    struct runtime runtime;
    /* The exit status. If `run` is false and this is still 0, it becomes STATUS_FAILED. */
    enum exit_status status;
};

#define ANY_NUMBER SIZE_MAX

struct command {
    const char *name;
    /* The AOSP tool that it stands in for, which may be `name`; NULL if there is none. */
    const char *aosp_name;
    /* Its place among the main commands in --help, from 1; 0 lists it with AOSP's names only. */
    int rank;
    const char *summary;   /* one line, lower case */
    const char *arguments; /* "NEW OUT.zip" */
    const char *details;   /* optional, wrapped at 80 columns */
    const char *example;
    const struct flag *flags[8];              /* they win over the flags that all commands have */
    const struct refused_flag *refused_flags; /* optional */
    size_t min_args;
    size_t max_args;
    bool (*run)(struct call *call, struct err *err);
};

extern const struct command *const COMMANDS[];
extern const size_t COMMAND_COUNT;
extern const struct flag COMMON_FLAGS[];

/* Fills `args` and `flags`. They may come in any order, and "--" ends the flags. */
bool call_parse(struct call *call, int argc, char **argv, struct err *err);
void call_free(struct call *call);

bool flag_given(const struct call *call, const char *name);
/* The last value given, or NULL. */
const char *flag_value(const struct call *call, const char *name);
/* Every value given, in order. */
struct strings flag_values(const struct call *call, const char *name);
/* Leaves `number` alone if the flag is not given. Takes what str_to_size takes. */
bool flag_number(struct call *call, const char *name, uint64_t *number, struct err *err);

/* Makes an error one of usage: `return usage_error(call, err_set(err, ...))`. */
static inline bool usage_error(struct call *call, bool failed)
{
    call->status = STATUS_USAGE;
    return failed;
}

/* Fails if writing `output` would replace `input`, or its kernel if it is a product directory. */
bool check_output_spares(const char *output, const char *input, struct err *err);
/* The same for `input` and for each file or key that another flag names. */
bool check_output_spares_inputs(const struct call *call, const char *output, const char *input,
                                struct err *err);
/* Fails if `output`, a file or a directory, is or would be inside `folder`. */
bool check_output_outside(const char *output, const char *folder, struct err *err);
/* Writes text to standard output, with control characters made visible, and reports a failure. */
bool write_stdout(struct span text, struct err *err);
/* Like printf, with control characters made visible. A failure shows when the command ends. */
void print_text(const char *format, ...) PRINTF_LIKE(1);
/* For a command whose output is data: its bytes stay as they are. */
bool write_stdout_data(struct span bytes, struct err *err);

#endif
