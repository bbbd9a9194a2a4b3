#include "ota/extensions/locate.h"

#include "base/files.h"
#include "base/text.h"
#include "input/product_hooks.h"
#include "model/trust.h"

#define USUAL_NAME "releasetools.py"
#define IN_BUILD "META/" USUAL_NAME
#define CHOICES                                                                                    \
    "it may install firmware, so it is not skipped; read it and give --trust_extensions to run "   \
    "it, name another with -s, or give --no_extensions"

void releasetools_free(struct releasetools *found)
{
    free(found->path);
    buffer_free(&found->source);
}

static bool read_from_host(struct releasetools *found, struct err *err)
{
    found->is_on_host = true;
    return text_read_file(found->path, &found->source, err);
}

/* A product directory is the user's own work. Target-files, zipped or not, may be anyone's. */
static bool is_trusted(const struct ota_job *job)
{
    return job->options->trust_extensions || job->new->is_from_product;
}

/* `place` counts from the working directory, else from the product directory. */
static char *file_of_setting(const struct ota_job *job, const char *place)
{
    SCOPED_FREE char *in_product = path_join(job->new->origin, place);
    char *path = hooks_file_at(place);
    return path || *place == '/' || !is_trusted(job) ? path : hooks_file_at(in_product);
}

/* Target-files may point to a device tree in the source tree, but to no other program. */
static bool may_run(const struct ota_job *job, const char *path)
{
    if (is_trusted(job))
        return true;
    bool is_users = is_in_source_tree(path) || build_setting_is_given(job->new, "tool_extensions");
    return str_equal(path_basename(path), USUAL_NAME) && is_users &&
           !build_holds_host_path(job->new, path);
}

static bool follow_setting(const struct ota_job *job, const char *place, struct releasetools *found,
                           struct err *err)
{
    const char *origin = job->new->origin;
    found->path = file_of_setting(job, place);
    if (found->path && !may_run(job, found->path))
        return err_set(err, "%s: its tool_extensions names the program %s; " CHOICES, origin,
                       found->path);
    if (found->path)
        return read_from_host(found, err);
    /* Android's build writes this for a device that names no extensions. */
    if (!str_ends_with(place, "/../common"))
        report_warning(job->runtime,
                       "%s: tool_extensions is %s, where there is no releasetools.py; if the "
                       "device has one, name it with -s",
                       origin, place);
    return true;
}

/*
 * Within the source tree, the build's copy equals the device tree's file. That one needs no trust,
 * and has the modules that it imports beside it.
 */
static bool find_original(const struct ota_job *job, struct releasetools *found)
{
    const char *place = props_get(&job->new->settings, "tool_extensions");
    SCOPED_FREE char *path = place ? file_of_setting(job, place) : NULL;
    SCOPED_BUFFER source = {0};
    struct err unreadable;
    if (!path || !may_run(job, path) || !text_read_file(path, &source, &unreadable) ||
        !span_equal(buffer_span(&source), buffer_span(&found->source)))
        return false;
    found->path = str_copy(path);
    found->is_on_host = true;
    return true;
}

static bool take_from_build(const struct ota_job *job, struct releasetools *found, struct err *err)
{
    if (!build_read_text(job->new, IN_BUILD, &found->source, err))
        return false;
    if (find_original(job, found))
        return true;
    if (!is_trusted(job))
        return err_set(err, "%s holds the program " IN_BUILD "; " CHOICES, job->new->origin);
    found->path = path_join(job->new->origin, IN_BUILD);
    return true;
}

bool releasetools_locate(const struct ota_job *job, struct releasetools *found, struct err *err)
{
    const char *given = job->options->extensions;
    if (job->options->no_extensions)
        return true;
    if (given) {
        found->path = hooks_file_at(given);
        if (!found->path)
            return err_set(err, "%s: no such file, and no folder with a releasetools.py", given);
        return read_from_host(found, err);
    }
    if (tree_find(&job->new->tree, IN_BUILD))
        return take_from_build(job, found, err);
    const char *place = props_get(&job->new->settings, "tool_extensions");
    return !place || follow_setting(job, place, found, err);
}
