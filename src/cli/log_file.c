#include "cli/log_file.h"

#include <pthread.h>

#include "base/draft.h"
#include "base/text.h"

struct log_file {
    struct runtime console; /* which still gets everything */
    pthread_mutex_t lock;
    struct buffer text;
};

static void add_line(struct log_file *log, const char *prefix, const char *message)
{
    pthread_mutex_lock(&log->lock);
    buffer_add_text(&log->text, prefix);
    buffer_add_printable(&log->text, message);
    buffer_add_byte(&log->text, '\n');
    pthread_mutex_unlock(&log->lock);
}

static void log_message(void *listener, enum report_level level, const char *message)
{
    struct log_file *log = listener;
    add_line(log, level == REPORT_WARNING ? "warning: " : "", message);
    log->console.on_message(log->console.listener, level, message);
}

static void pass_on_progress(void *listener, uint64_t done, uint64_t total)
{
    const struct log_file *log = listener;
    report_progress(&log->console, done, total);
}

/* The failure may be that the log would become part of a build. */
static bool lies_in_input(const struct call *call, const char *path)
{
    struct err unused;
    for (size_t i = 0; i < call->args.count; i++) {
        if (!check_output_outside(path, call->args.items[i], &unused))
            return true;
    }
    const char *old = flag_value(call, "incremental_from");
    const char *extracted = flag_value(call, "extracted_input_target_files");
    return (old && !check_output_outside(path, old, &unused)) ||
           (extracted && !check_output_outside(path, extracted, &unused));
}

bool run_with_log_file(struct call *call, const char *path,
                       bool (*run)(struct call *call, struct err *err), struct err *err)
{
    SCOPED_DRAFT draft = {0};
    if (!draft_open(&draft, path, err))
        return false;
    struct log_file log = {.console = call->runtime, .lock = PTHREAD_MUTEX_INITIALIZER};
    call->runtime.listener = &log;
    call->runtime.on_message = log_message;
    call->runtime.on_progress = pass_on_progress;
    bool succeeded = run(call, err);
    call->runtime = log.console;
    if (!succeeded)
        add_line(&log, "error: ", err->text);

    SCOPED_BUFFER text = buffer_take(&log.text);
    if (!succeeded && lies_in_input(call, path))
        return false;
    struct err lesser_failure;
    struct err *failure = succeeded ? err : &lesser_failure;
    return storage_append(&draft.storage, buffer_span(&text), failure) &&
           draft_commit(&draft, failure) && succeeded;
}
