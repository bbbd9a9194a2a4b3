/* Finds the command, runs it, and turns the outcome into a message and an exit status. */
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "base/files.h"
#include "base/suggest.h"
#include "base/version.h"
#include "cli/console.h"
#include "cli/empty_flags.h"
#include "cli/help.h"
#include "cli/outputs.h"

static const struct command *find_command(const char *name)
{
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (str_equal(COMMANDS[i]->name, name) || str_equal(COMMANDS[i]->aosp_name, name))
            return COMMANDS[i];
    }
    return NULL;
}

static enum exit_status refuse_unknown_command(const char *name)
{
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        suggestion_consider(&suggestion, COMMANDS[i]->name);
        if (COMMANDS[i]->aosp_name)
            suggestion_consider(&suggestion, COMMANDS[i]->aosp_name);
    }
    SCOPED_FREE char *message = suggestion.best
                                    ? str_format("'%s'; did you mean '%s'?", name, suggestion.best)
                                    : str_format("'%s'; 'otaforge --help' lists them", name);
    console_print_line("otaforge: unknown command ", message);
    return STATUS_USAGE;
}

static enum report_level verbosity(const struct call *call)
{
    if (flag_given(call, "quiet"))
        return REPORT_WARNING;
    return flag_given(call, "verbose") ? REPORT_DETAIL : REPORT_STEP;
}

static bool run_call(struct call *call, struct err *err)
{
    const struct command *command = call->command;
    if (call->args.count < command->min_args || call->args.count > command->max_args)
        return usage_error(call, err_set(err, "too %s arguments",
                                         call->args.count < command->min_args ? "few" : "many"));
    uint64_t threads = 0;
    if (!flag_number(call, "worker_threads", &threads, err))
        return false;
    if (flag_given(call, "worker_threads") && threads == 0)
        return usage_error(call, err_set(err, "--worker_threads must be at least 1"));
    if (!check_outputs_replaceable(call, err))
        return false;

    struct console console;
    console_attach(&console, verbosity(call), &call->runtime);
    call->runtime.pool = pool_new((unsigned)MIN(threads, POOL_THREAD_LIMIT));
    warn_of_empty_flag_files(call);
    bool ok = command->run(call, err);
    pool_free(call->runtime.pool);
    call->runtime = (struct runtime){0};
    console_clear(&console);
    return ok && write_stdout(span_of_text(""), err);
}

/* Replaces the error of a command line that has one of the flags that the command refuses. */
static void explain_refused_flag(const struct command *command, int argc, char **argv,
                                 struct err *err)
{
    for (const struct refused_flag *flag = command->refused_flags; flag && flag->prefix; flag++) {
        for (int i = 0; i < argc; i++) {
            if (str_starts_with(argv[i], "--") && str_starts_with(argv[i] + 2, flag->prefix)) {
                int length = (int)strcspn(argv[i], "=");
                err_write(err, "%.*s is not supported: %s", length, argv[i], flag->reason);
                return;
            }
        }
    }
}

static enum exit_status run_command(const struct command *command, int argc, char **argv)
{
    SCOPED(call_free) struct call call = {.command = command};
    struct err err = {0};
    if (!call_parse(&call, argc, argv, &err)) {
        explain_refused_flag(command, argc, argv, &err);
        call.status = STATUS_USAGE;
    } else if (flag_given(&call, "help")) {
        help_print_command(stdout, command);
        return STATUS_DONE;
    } else if (run_call(&call, &err)) {
        return call.status;
    }

    SCOPED_FREE char *prefix = str_format("otaforge %s: ", command->name);
    console_print_line(prefix, err.text);
    if (call.status != STATUS_USAGE)
        return STATUS_FAILED;
    help_print_usage(stderr, command);
    fprintf(stderr, "'otaforge %s --help' says more.\n", command->name);
    return STATUS_USAGE;
}

/*
 * A file that is opened gets the lowest free descriptor, so with stderr closed, messages would be
 * written into an output. Standard input and output are opened the wrong way round, so that using
 * them still fails.
 */
static bool reserve_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        bool is_closed = fcntl(fd, F_GETFD) < 0;
        if (is_closed && open("/dev/null", fd == STDOUT_FILENO ? O_RDONLY : O_WRONLY) != fd)
            return false;
    }
    return true;
}

int main(int argc, char **argv)
{
    if (!reserve_standard_descriptors()) {
        console_print_line("otaforge: ", "cannot open /dev/null in place of a closed descriptor");
        return STATUS_FAILED;
    }
    /* Past a file size limit, get an error from write(), as on a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    mem_prefer_reuse();

    const struct command *command = argc > 0 ? find_command(path_basename(argv[0])) : NULL;
    if (command)
        return (int)run_command(command, argc - 1, argv + 1);
    if (argc < 2) {
        help_print_overview(stderr);
        return STATUS_USAGE;
    }
    if (str_equal(argv[1], "--version")) {
        puts("otaforge " OTAFORGE_VERSION);
        return STATUS_DONE;
    }
    bool wants_help =
        str_equal(argv[1], "--help") || str_equal(argv[1], "-h") || str_equal(argv[1], "help");
    if (wants_help && argc == 2) {
        help_print_overview(stdout);
        return STATUS_DONE;
    }
    const char *name = argv[wants_help ? 2 : 1];
    command = find_command(name);
    if (!command)
        return (int)refuse_unknown_command(name);
    if (wants_help) {
        help_print_command(stdout, command);
        return STATUS_DONE;
    }
    return (int)run_command(command, argc - 2, argv + 2);
}
