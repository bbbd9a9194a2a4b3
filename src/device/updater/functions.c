#include "device/updater/functions.h"

bool give_text(struct invocation *call, const char *text)
{
    *call->result = edify_owned_text(str_copy(text));
    return true;
}

bool give_truth(struct invocation *call, bool truth)
{
    call->result->text = truth ? "t" : "";
    return true;
}

bool give_blob(struct invocation *call, struct blob *blob)
{
    *call->result = (struct edify_value){.blob = blob};
    return true;
}

bool give_unknown(struct invocation *call, const char *what)
{
    if (call->updater->installation->is_observed)
        simulation_skip(call->simulation, "line %u: %s", call->line, what);
    record_effect(call, EFFECT_UNSIMULATED, NULL);
    if (call->expr->function == &VENDOR_FUNCTION || str_equal(call->name, "run_program"))
        call->updater->has_unknown_changes = true;
    call->result->is_unknown = true;
    return true;
}

const struct build *updater_recovery_build(const struct invocation *call)
{
    const char *stage = call->device->stage;
    bool has_restarted = call->updater->installation->reboots > 0 || (stage && stage[0]);
    return has_restarted ? call->simulation->new_recovery_build
                         : call->simulation->old_recovery_build;
}

bool updater_is_sure_of_absence(struct invocation *call, const char *what)
{
    if (call->simulation->is_importing)
        return false;
    if (!call->updater->has_unknown_changes)
        return true;
    if (call->updater->installation->is_observed)
        simulation_skip(call->simulation, "line %u: %s() aborts unless an earlier step has made %s",
                        call->line, call->name, what);
    return false;
}

bool updater_check_integer(const struct invocation *call, size_t index)
{
    int64_t number;
    if (!call->simulation->script.has_strict_numbers || call->args[index].is_unknown ||
        edify_read_integer(arg(call, index), &number))
        return true;
    return err_set(call->err, "%s: \"%s\" is no integer", call->name, arg(call, index));
}

/* The updater inherits it from recovery. */
static uint32_t umask_of(const struct invocation *call)
{
    const struct build *recovery = updater_recovery_build(call);
    const struct release *release = recovery ? &recovery->release : call->simulation->release;
    if (call->simulation->is_importing || has_trait(release, TRAIT_USUAL_UMASK))
        return 022;
    return has_trait(release, TRAIT_PRIVATE_UMASK) ? 077 : 0;
}

struct creation updater_creation(const struct invocation *call, uint32_t mode, bool is_labelled)
{
    return (struct creation){.mode = mode & ~umask_of(call), .is_labelled = is_labelled};
}
