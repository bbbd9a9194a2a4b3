#include "verify/power_cuts.h"

#include "verify/compare.h"

struct judge {
    struct cut_check *check;
    struct strings causes;
};

static bool copy_fault(struct fault *copy, const struct fault *fault)
{
    *copy = fault_of(fault->line, fault->path, fault->message, fault->expected, fault->found);
    return false;
}

bool trial_ends_as(struct simulation *simulation, const struct cut_trial *trial,
                   const struct device *wanted, struct fault *fault)
{
    if (trial->installation->abort.message)
        return copy_fault(fault, &trial->installation->abort);
    SCOPED_FAULT_LIST differences = {0};
    struct comparison comparison = {
        .simulation = simulation, .faults = &differences, .checks_labels = true};
    compare_devices(&comparison, wanted, trial->device);
    return differences.count == 0 || copy_fault(fault, &differences.kept.items[0]);
}

static void add_fault(struct judge *judge, const char *moment, const struct fault *fault)
{
    SCOPED_FREE char *cause =
        str_format("%u %s %s", fault->line, fault->path ? fault->path : "", fault->message);
    if (judge->causes.count >= FAULT_LIST_LIMIT || strings_contain(&judge->causes, cause))
        return;
    strings_add(&judge->causes, cause);
    SCOPED_STRINGS circumstances = {0};
    if (judge->check->series.is_nearly_full)
        strings_add(&circumstances, "on a nearly full device");
    if (moment)
        strings_add(&circumstances, moment);
    SCOPED_FREE char *when = strings_join(&circumstances, ", ");
    SCOPED_FREE char *message = str_format("%s%s%s", when, when[0] ? ": " : "", fault->message);
    fault_list_add(&judge->check->faults,
                   fault_of(fault->line, fault->path, message, fault->expected, fault->found));
}

static bool judge_trial(void *context, const struct cut_trial *trial)
{
    struct judge *judge = context;
    struct cut_check *check = judge->check;
    SCOPED_FAULT fault = {0};
    bool holds = trial_ends_as(check->simulation, trial, check->after, &fault);
    if (!holds)
        add_fault(judge, trial->moment, &fault);
    if (trial->moment) {
        check->failed_cuts += !holds;
        report_progress(check->simulation->runtime, ++check->cuts, check->series.planned_cuts);
    }
    return holds;
}

void cut_check_run(struct cut_check *check)
{
    struct judge judge = {.check = check};
    check->series.judge = judge_trial;
    check->series.context = &judge;
    check->installer->install_with_cuts(check->installer->state, &check->series);
    check->series.context = NULL;
    strings_free(&judge.causes);
}
