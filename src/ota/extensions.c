#include "ota/extensions.h"

#include "base/text.h"
#include "edify/parser.h"
#include "ota/extensions/requests.h"

struct extensions {
    struct releasetools releasetools;
    struct shim shim;
    bool boot_is_written;
    struct strings paths_read;
    /* The first hook whose steps do not parse alone. A later hook may yet close what it opened. */
    char *suspect;
};

static const char *const HOOK_NAMES[] = {
    [HOOK_ASSERTIONS] = "Assertions",
    [HOOK_VERIFY_BEGIN] = "VerifyBegin",
    [HOOK_VERIFY_END] = "VerifyEnd",
    [HOOK_INSTALL_BEGIN] = "InstallBegin",
    [HOOK_BLOCK_DIFFERENCES] = "GetBlockDifferences",
    [HOOK_POST_VALIDATE] = "PostValidate",
    [HOOK_INSTALL_END] = "InstallEnd",
};

static const char *field_text(const struct message *message, size_t index)
{
    return (const char *)message->fields.items[index].data;
}

static bool message_is(const struct message *message, const char *name, size_t arg_count)
{
    return str_equal(field_text(message, 0), name) && message->fields.count == 1 + arg_count;
}

static const struct request_kind *find_request(const struct message *message)
{
    const struct request_kind *const lists[] = {READING_REQUESTS, WRITING_REQUESTS};
    for (size_t i = 0; i < ARRAY_COUNT(lists); i++) {
        for (const struct request_kind *kind = lists[i]; kind->name; kind++) {
            if (message_is(message, kind->name, kind->text_count + kind->binary_count))
                return kind;
        }
    }
    return NULL;
}

static bool answer(struct ota_job *job, const struct message *message, struct err *err)
{
    struct extensions *extensions = job->extensions;
    const struct request_kind *kind = find_request(message);
    if (!kind)
        return err_set(err, "python3 sent an unknown request");
    struct request request = {
        .job = job,
        .releasetools = &extensions->releasetools,
        .boot_is_written = extensions->boot_is_written,
        .paths_read = &extensions->paths_read,
        .args = message->fields.items + 1,
    };
    for (size_t i = 0; i < kind->text_count; i++) {
        if (strlen(request_text(&request, i)) != request.args[i].size)
            return err_set(err, "a NUL follows \"%s\", and no name or edify string can hold one",
                           request_text(&request, i));
    }
    bool ok = kind->answer(&request, err) && shim_send(&extensions->shim, &request.reply, err);
    buffer_free(&request.reply);
    return ok;
}

static void report_traceback(const struct runtime *runtime, const char *traceback)
{
    SCOPED_STRINGS lines = str_split(traceback, "\n");
    for (size_t i = 0; i < lines.count; i++)
        report_detail(runtime, "%s", lines.items[i]);
}

/* Answers requests until the shim is done with its task, and takes the script that it leaves. */
static bool serve(struct ota_job *job, struct buffer *script, struct err *err)
{
    for (;;) {
        SCOPED_MESSAGE message = {0};
        if (!shim_receive(&job->extensions->shim, &message, err))
            return false;
        if (message_is(&message, "done", 1))
            return text_decode(message.fields.items[1], script, err);
        if (message_is(&message, "failed", 2)) {
            report_traceback(job->runtime, field_text(&message, 2));
            return err_set(err, "%s", field_text(&message, 1));
        }
        if (!answer(job, &message, err))
            return false;
    }
}

bool ota_start_extensions(struct ota_job *job, struct err *err)
{
    struct extensions *extensions = mem_alloc(1, sizeof *extensions);
    job->extensions = extensions;
    if (!releasetools_locate(job, &extensions->releasetools, err))
        return false;
    const char *path = extensions->releasetools.path;
    if (!path) {
        ota_stop_extensions(job);
        return true;
    }
    report_step(job->runtime, "Loading %s", path);
    SCOPED_BUFFER no_script = {0};
    return (shim_start(&extensions->shim, err) && serve(job, &no_script, err)) ||
           err_wrap(err, "%s", path);
}

void ota_stop_extensions(struct ota_job *job)
{
    if (!job->extensions)
        return;
    shim_stop(&job->extensions->shim);
    releasetools_free(&job->extensions->releasetools);
    strings_free(&job->extensions->paths_read);
    free(job->extensions->suspect);
    free(job->extensions);
    job->extensions = NULL;
}

static void take_script(struct ota_job *job, const char *hook_name, struct span before,
                        struct span after)
{
    struct span kept = span_starts_with(after, before) ? before : after;
    struct span added = span_from(after, kept.size);
    struct err cause;
    buffer_add(&job->script.text, kept);
    if (edify_add_script(&job->script, added, &cause))
        return;
    edify_add_fragment(&job->script, added);
    if (!job->extensions->suspect)
        job->extensions->suspect =
            str_format("%s: the steps that it adds do not parse: %s", hook_name, cause.text);
}

bool ota_run_hook(struct ota_job *job, enum ota_hook hook, struct err *err)
{
    struct extensions *extensions = job->extensions;
    if (!extensions)
        return true;
    extensions->boot_is_written = hook == HOOK_INSTALL_END;
    SCOPED_FREE char *name =
        str_format("%sOTA_%s", job->old ? "Incremental" : "Full", HOOK_NAMES[hook]);
    SCOPED_BUFFER before = buffer_take(&job->script.text);
    SCOPED_BUFFER after = {0};
    SCOPED_BUFFER task = {0};
    message_add_text(&task, name);
    message_add_text(&task, job->type);
    message_add(&task, buffer_span(&before));
    if (!shim_send(&extensions->shim, &task, err) || !serve(job, &after, err))
        return err_wrap(err, "%s: %s", extensions->releasetools.path, name);
    take_script(job, name, buffer_span(&before), buffer_span(&after));
    return true;
}

bool ota_hooks_have_read(const struct ota_job *job, const char *path)
{
    return job->extensions && strings_contain(&job->extensions->paths_read, path);
}

bool ota_check_hooks(const struct ota_job *job, struct err *err)
{
    const struct extensions *extensions = job->extensions;
    if (!extensions || edify_check_syntax(buffer_span(&job->script.text), err))
        return true;
    if (extensions->suspect)
        return err_set(err, "%s: %s", extensions->releasetools.path, extensions->suspect);
    return err_wrap(err, "%s: its hooks leave a script that does not parse",
                    extensions->releasetools.path);
}
