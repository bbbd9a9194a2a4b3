#include "device/updater/updater.h"

#include "device/updater/cuts.h"
#include "device/updater/functions.h"

#define ABORT_QUOTE_LIMIT 300

static bool check_arguments(const struct updater_function *function, const struct edify_call *call,
                            struct err *err)
{
    if (call->count < function->min_args || call->count > function->max_args)
        return err_set(err, "%s() of this release cannot take %zu arguments", call->expr->text,
                       call->count);
    for (size_t i = 0; i < call->count; i++) {
        if (!call->args[i].text && !(function->blob_args & BLOB_AT(MIN(i, 31))))
            return err_set(err, "%s() takes a string as argument %zu, not a blob", call->expr->text,
                           i + 1);
    }
    return true;
}

/* Of several failures in a row the first is the cause: the others follow from it. */
static void record_failure(struct updater *updater, struct invocation *call, bool is_ignored_write)
{
    call->failure.line = call->line;
    if (updater->cause.message)
        fault_free(&call->failure);
    else
        updater->cause = call->failure;
    if (!is_ignored_write || !updater->installation->is_observed)
        return;
    const struct fault *cause = &updater->cause;
    SCOPED_FREE char *message = str_format("%s() fails unnoticed: %s", call->name, cause->message);
    fault_list_add(&updater->installation->ignored,
                   fault_of(call->line, cause->path, message, cause->expected, cause->found));
}

static bool has_unknown_argument(const struct edify_call *call)
{
    for (size_t i = 0; i < call->count; i++) {
        if (call->args[i].is_unknown)
            return true;
    }
    return false;
}

static bool call_function(void *host, const struct edify_call *evaluated,
                          struct edify_value *result, struct err *err)
{
    struct updater *updater = host;
    const struct updater_function *function = evaluated->expr->function;
    if (!check_arguments(function, evaluated, err))
        return false;
    struct invocation call = {.updater = updater,
                              .simulation = updater->simulation,
                              .device = updater->device,
                              .expr = evaluated->expr,
                              .name = evaluated->expr->text,
                              .line = evaluated->expr->start.line,
                              .args = evaluated->args,
                              .count = evaluated->count,
                              .result = result,
                              .result_is_ignored = evaluated->result_is_ignored,
                              .err = err};
    updater->device->script_line = call.line;
    bool may_write = function->role == ROLE_WRITE || str_equal(call.name, "run_program");
    if (may_write && has_unknown_argument(evaluated))
        record_effect(&call, EFFECT_GUESSED, NULL);
    if (!function->run(&call)) {
        fault_free(&call.failure);
        return false;
    }
    bool failed = call.failure.message != NULL;
    bool is_ignored = evaluated->result_is_ignored;
    if (failed)
        record_failure(updater, &call, is_ignored && function->role == ROLE_WRITE);
    if (function->role != ROLE_PASSIVE && (!failed || is_ignored))
        fault_free(&updater->cause);
    return true;
}

/* A script's message may span lines, and an assert quotes the script with its indentation. */
static char *on_one_line(const char *text)
{
    SCOPED_STRINGS words = str_split(text, " \t\n");
    SCOPED_FREE char *line = strings_join(&words, " ");
    return str_format("%.*s%s", ABORT_QUOTE_LIMIT, line,
                      strlen(line) > ABORT_QUOTE_LIMIT ? "..." : "");
}

static struct fault describe_abort(const struct updater *updater, const struct edify_run *run,
                                   const struct err *err)
{
    const struct fault *cause = &updater->cause;
    SCOPED_FREE char *words = on_one_line(err->text);
    if (cause->message) {
        SCOPED_FREE char *message =
            str_format("the script aborts (%s) because %s", words, cause->message);
        return fault_of(cause->line, cause->path, message, cause->expected, cause->found);
    }
    SCOPED_FREE char *message = str_format("the script aborts (%s)", words);
    return fault_of(run->aborted_at->start.line, NULL, message, run->expected, run->found);
}

static bool decide(void *host, const struct edify_branch *branch)
{
    const struct simulation *simulation = ((struct updater *)host)->simulation;
    return simulation->decide(simulation->decider, branch);
}

static bool run_script(struct updater *updater)
{
    struct simulation *simulation = updater->simulation;
    device_start_recovery(updater->device);
    const struct device_partition *recovery = device_partition_for(updater->device, "/recovery");
    bool is_new = updater->installation->reboots > 0 ||
                  device_holds_image(recovery, simulation->new_recovery);
    updater->props = is_new ? &simulation->new_recovery_props : &simulation->old_recovery_props;
    updater->is_rebooting = false;

    SCOPED_EDIFY_RUN run = {.script = &simulation->script,
                            .call_host = call_function,
                            .host = updater,
                            .decide = simulation->decide ? decide : NULL};
    SCOPED_EDIFY_VALUE result = {0};
    struct err err;
    bool finished = edify_evaluate(&run, &result, &err);
    if (!finished && !updater->is_rebooting)
        updater->installation->abort = describe_abort(updater, &run, &err);
    fault_free(&updater->cause);
    strings_free(&updater->program_args);
    return finished;
}

bool updater_install(struct simulation *simulation, struct device *device,
                     struct installation *installation)
{
    struct updater updater = {
        .simulation = simulation, .device = device, .installation = installation};
    /* The menu has run programs, and left the user's choices in /tmp/aroma. */
    updater.has_unknown_changes = blob_of_entry(&simulation->store, AROMA_UPDATER_ENTRY) != NULL;
    while (!run_script(&updater)) {
        if (!updater.is_rebooting || !installation_count_reboot(installation))
            return false;
    }
    /* Recovery clears the misc partition when it is done. */
    device->stage = NULL;
    return true;
}

static bool install(void *simulation, struct device *device, struct installation *installation)
{
    return updater_install(simulation, device, installation);
}

static void install_with_cuts(void *simulation, struct cut_series *series)
{
    updater_install_with_cuts(simulation, series);
}

struct installer updater_installer(struct simulation *simulation)
{
    return (struct installer){
        .state = simulation, .install = install, .install_with_cuts = install_with_cuts};
}
