/* run_program. No program runs here, but one that the package should have brought must be there. */
#include "base/files.h"
#include "device/updater/programs.h"

#define EXECUTABLE_BITS 0111
/* The updater gives the status as waitpid does. */
#define EXIT_DONE "0"
#define EXIT_FAILED "256"

/* As by "unzip -d /tmp", "chmod 755 /tmp/tool" or "dd of=/tmp/tool". */
static bool may_be_changed_by_program(const struct updater *updater, const char *path)
{
    for (size_t i = 0; i < updater->program_args.count; i++) {
        SCOPED_STRINGS words = str_split(updater->program_args.items[i], " =<>;&|\"'*");
        for (size_t j = 0; j < words.count; j++) {
            if (str_starts_with(words.items[j], "/tmp") && str_starts_with(path, words.items[j]))
                return true;
        }
    }
    return false;
}

/* Recovery starts with an empty /tmp, so all that is there comes from the script. */
static void check_program(const struct invocation *call, const char *path, bool is_executed)
{
    struct updater *updater = call->updater;
    if (!updater->installation->is_observed || !path_is_within(path, "/tmp") ||
        may_be_changed_by_program(updater, path))
        return;
    const struct inode *file = vfs_find_file(call->device, path);
    const char *message = NULL;
    if (!file && program_is_left_out(call, path))
        return;
    if (!file)
        message = "run_program() runs it, but nothing has put it there";
    else if (is_executed && !(file->attrs.mode & EXECUTABLE_BITS))
        message = "run_program() runs it, but nothing has made it executable";
    if (message)
        fault_list_add(&updater->installation->strays,
                       fault_of(call->line, path, message, NULL, NULL));
}

static bool run_program(struct invocation *call)
{
    check_program(call, arg(call, 0), true);
    if (str_equal(path_basename(arg(call, 0)), "sh") && call->count > 1)
        check_program(call, arg(call, 1), false);
    SCOPED_STRINGS words = {0};
    for (size_t i = 0; i < call->count; i++)
        strings_add(&words, arg(call, i));
    enum program_result result = program_follow(call, &words);
    give_text(call, call->failure.message ? EXIT_FAILED : EXIT_DONE);
    if (result == PROGRAM_WROTE ||
        (result == PROGRAM_WROTE_NOTHING && call->simulation->is_importing))
        return true;

    for (size_t i = 1; i < call->count; i++)
        strings_add(&call->updater->program_args, arg(call, i));
    SCOPED_FREE char *line = strings_join(&words, " ");
    SCOPED_FREE char *what = str_format("run_program of %s", line);
    return give_unknown(call, what);
}

const struct updater_function PROGRAM_FUNCTIONS[] = {
    {"run_program", EVERY_RELEASE, 1, ANY_COUNT, ROLE_CHECK, run_program, 0},
    {0},
};
