#include "device/updater/package_use.h"

/* Each script of otaforge's, of any version, checks a step in this way. AOSP's tools do not. */
#define OTAFORGE_CHECK " ||\n    abort(\"Cannot "

void package_use_note_erasure(const struct invocation *call,
                              const struct device_partition *partition)
{
    if (str_equal(partition->mount_point, "/data"))
        call->updater->data_erased_at = call->line;
}

/*
 * AOSP's tools wipe first up to 4.4, and so do many ROMs. Those are installed from /cache or a
 * card. ota-wipe tells the system's updater, which downloads to /data, of the wipe.
 */
static bool may_lie_on_data(const struct simulation *simulation)
{
    return props_is_true(&simulation->metadata, "ota-wipe") ||
           span_contains(simulation->script.source, span_of_text(OTAFORGE_CHECK));
}

void package_use_check(const struct invocation *call)
{
    struct updater *updater = call->updater;
    if (updater->data_erased_at == 0 || !updater->installation->is_observed ||
        call->simulation->is_importing)
        return;
    SCOPED_FREE char *message =
        str_format("%s() needs the package after line %u has formatted /data, so it cannot be "
                   "installed from there",
                   call->name, updater->data_erased_at);
    if (may_lie_on_data(call->simulation))
        fault_list_add(&updater->installation->strays,
                       fault_of(call->line, NULL, message, NULL, NULL));
    else
        simulation_note(call->simulation, "line %u: %s", call->line, message);
    /* The first such step says it all. */
    updater->data_erased_at = 0;
}
