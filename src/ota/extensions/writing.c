/* Requests that add to the package, or that have otaforge write a step or a patch. */
#include <inttypes.h>
#include <sys/stat.h>

#include "diff/diff.h"
#include "ota/extensions/requests.h"
#include "ota/install_images.h"
#include "ota/install_tools.h"
#include "ota/raw_partitions.h"
#include "ota/script_steps.h"

static bool is_plain_path(const char *name)
{
    SCOPED_FREE char *framed = str_format("/%s/", name);
    return !strstr(framed, "//") && !strstr(framed, "/../") && !strstr(framed, "/./");
}

/* The image that otaforge has yet to add under this name; empty if there is none. */
static struct span image_to_come(const struct request *request, const char *name)
{
    const struct ota_job *job = request->job;
    if (str_equal(name, "boot.img") && !request->boot_is_written)
        return job->new_images.boot;
    if (str_equal(name, "recovery.img") && job->options->two_step)
        return job->new_images.recovery;
    return (struct span){0};
}

/* Its name, its permissions, "store" or "deflate", and its bytes. */
static bool add_entry(struct request *request, struct err *err)
{
    struct ota_job *job = request->job;
    const char *name = request_text(request, 0);
    struct span bytes = request->args[3];
    uint64_t permissions = 0;
    if (!is_valid_entry_name(name) || !is_plain_path(name))
        return err_set(err, "the entry \"%s\" needs a relative path in printable ASCII", name);
    if (!str_to_number(request_text(request, 1), 10, &permissions))
        return err_set(err, "the mode of %s is no number", name);

    bool exists = ota_has_entry(job, name);
    SCOPED_BUFFER existing = {0};
    if (exists && !ota_load_entry(job, name, &existing, err))
        return false;
    struct span other = exists ? buffer_span(&existing) : image_to_come(request, name);
    if ((exists || other.size > 0) && !span_equal(other, bytes))
        return err_set(err, "the package has another %s; give this one a name of its own", name);
    if (exists)
        return true;

    struct content content = {0};
    if (!ota_spool(job, bytes, &content, err))
        return false;
    struct zip_item *item = ota_add_entry(job, name, content);
    item->unix_mode = S_IFREG | (permissions & 07777);
    item->packing = str_equal(request_text(request, 2), "store") ? ZIP_PACK_STORE : ZIP_PACK_AUTO;
    return true;
}

static bool set_metadata(struct request *request, struct err *err)
{
    const char *key = request_text(request, 0);
    const char *value = request_text(request, 1);
    if (!*key || strpbrk(key, "=\r\n") || strpbrk(value, "\r\n"))
        return err_set(err, "the metadata \"%s\" does not fit on one key=value line", key);
    props_set(&request->job->metadata, key, value);
    return true;
}

static bool give_warning(struct request *request, struct err *err)
{
    (void)err;
    report_warning(request->job->runtime, "%s: %s", request->releasetools->path,
                   request_text(request, 0));
    return true;
}

/* "bsdiff" or "auto", the source and the target. */
static bool give_patch(struct request *request, struct err *err)
{
    struct diff_options options = {
        .format = str_equal(request_text(request, 0), "bsdiff") ? DIFF_BSDIFF : DIFF_AUTO,
        .no_deflate_chunks = !ota_may_use_deflate_chunks(request->job),
        .pool = request->job->runtime->pool,
    };
    SCOPED_BUFFER patch = {0};
    bool ok = diff_make(request->args[1], request->args[2], &options, &patch, err);
    message_add(&request->reply, buffer_span(&patch));
    return ok;
}

/* The shim holds the script while a hook runs, so the job's has only what these steps add. */
static bool give_steps(struct request *request)
{
    SCOPED_BUFFER steps = buffer_take(&request->job->script.text);
    message_add(&request->reply, buffer_span(&steps));
    return true;
}

static bool give_quoted(struct request *request, struct err *err)
{
    (void)err;
    edify_add(&request->job->script, "%s", request_text(request, 0));
    return give_steps(request);
}

static bool give_mount(struct request *request, struct err *err)
{
    return script_mount(request->job, request_text(request, 0), err) && give_steps(request);
}

static bool give_format(struct request *request, struct err *err)
{
    return script_format(request->job, request_text(request, 0), err) && give_steps(request);
}

static bool give_cache_check(struct request *request, struct err *err)
{
    struct ota_job *job = request->job;
    uint64_t size = 0;
    if (!str_to_number(request_text(request, 0), 10, &size))
        return err_set(err, "CacheFreeSpaceCheck needs a number of bytes");
    if (!ota_need_cache(job, size, "firmware", err))
        return false;
    /* Such an updater has no apply_patch_check, with which the usual step finds the saved copy. */
    if (release_has(&job->updater->release, FEATURE_PATCH_PARTITION)) {
        edify_add(&job->script, "apply_patch_space(%" PRIu64 ")", size);
        edify_or_abort(&job->script, "/cache needs %" PRIu64 " bytes free.", size);
    } else {
        script_check_cache(job);
    }
    return give_steps(request);
}

/* A mount point, and an entry of the package. */
static bool give_image_write(struct request *request, struct err *err)
{
    struct ota_job *job = request->job;
    const struct volume *volume = NULL;
    if (!script_find_volume(job, request_text(request, 0), &volume, err) ||
        !script_write_entry(job, volume, request_text(request, 1), err))
        return err_wrap(err, "WriteRawImage");
    return give_steps(request);
}

/* A partition that GetBlockDifferences names. Most are the package's own concern already. */
static bool give_partition_update(struct request *request, struct err *err)
{
    struct ota_job *job = request->job;
    const char *name = request_text(request, 0);
    const struct partition *partition = build_partition(job->new, name);
    bool is_updated = partition && package_updates(job, partition);
    if (!is_updated && !script_install_image(job, name, NULL, err))
        return err_wrap(err, "BlockDifference");
    return give_steps(request);
}

static bool give_backuptool_call(struct request *request, struct err *err)
{
    return script_run_backuptool(request->job, request_text(request, 0), err) &&
           give_steps(request);
}

const struct request_kind WRITING_REQUESTS[] = {
    {"add_entry", 3, 1, add_entry},
    {"metadata", 2, 0, set_metadata},
    {"warn", 1, 0, give_warning},
    {"diff", 1, 2, give_patch},
    {"quote", 1, 0, give_quoted},
    {"mount", 1, 0, give_mount},
    {"format", 1, 0, give_format},
    {"check_cache", 1, 0, give_cache_check},
    {"write_image", 2, 0, give_image_write},
    {"update_partition", 1, 0, give_partition_update},
    {"run_backuptool", 1, 0, give_backuptool_call},
    {0},
};
