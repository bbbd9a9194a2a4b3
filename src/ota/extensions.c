#include "ota/extensions.h"

#include "base/files.h"

bool ota_start_extensions(struct ota_job *job, struct err *err)
{
    const char *place = job->options->extensions;
    if (!place)
        place = props_get(&job->new->settings, "tool_extensions");
    SCOPED_FREE char *in_folder = path_join(place ? place : "", "releasetools.py");
    bool on_host = place && (file_exists(place) || file_exists(in_folder));
    if (on_host || tree_find(&job->new->tree, "META/releasetools.py"))
        return err_set(err, "%s: the device has a releasetools.py, which otaforge cannot run",
                       on_host ? place : job->new->origin);
    return true;
}

void ota_stop_extensions(struct ota_job *job)
{
    (void)job;
}

bool ota_run_hook(struct ota_job *job, enum ota_hook hook, struct err *err)
{
    (void)job;
    (void)hook;
    (void)err;
    return true;
}
