#include "base/runtime.h"

#include "base/bytes.h"

static void report(const struct runtime *runtime, enum report_level level, const char *format,
                   va_list arguments)
{
    if (!runtime->on_message)
        return;
    SCOPED_BUFFER message = {0};
    buffer_vprintf(&message, format, arguments);
    runtime->on_message(runtime->listener, level, buffer_text(&message));
}

void report_warning(const struct runtime *runtime, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(runtime, REPORT_WARNING, format, arguments);
    va_end(arguments);
}

void report_step(const struct runtime *runtime, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(runtime, REPORT_STEP, format, arguments);
    va_end(arguments);
}

void report_detail(const struct runtime *runtime, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(runtime, REPORT_DETAIL, format, arguments);
    va_end(arguments);
}

void report_progress(const struct runtime *runtime, uint64_t done, uint64_t total)
{
    if (runtime->on_progress)
        runtime->on_progress(runtime->listener, done, total);
}
