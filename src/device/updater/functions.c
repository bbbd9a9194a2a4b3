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
    call->result->is_unknown = true;
    return true;
}

struct creation updater_creation(const struct invocation *call, uint32_t mode, bool is_labelled)
{
    uint32_t mask = updater_has(call, TRAIT_PRIVATE_UMASK) ? 077 : 0;
    if (call->simulation->is_importing)
        mask = 022;
    return (struct creation){.mode = mode & ~mask, .is_labelled = is_labelled};
}
