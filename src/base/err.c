#include "base/err.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void append_cause(struct err *err, const char *cause)
{
    size_t used = strlen(err->text);
    size_t room = sizeof err->text - used;
    if (room > sizeof ": ")
        snprintf(err->text + used, room, ": %.*s", (int)(room - sizeof ": "), cause);
}

struct err *err_write(struct err *err, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(err->text, sizeof err->text, format, arguments);
    va_end(arguments);
    return err;
}

struct err *err_write_system(struct err *err, const char *format, ...)
{
    char scratch[128];
    const char *cause = strerror_r(errno, scratch, sizeof scratch);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(err->text, sizeof err->text, format, arguments);
    va_end(arguments);
    append_cause(err, cause);
    return err;
}

struct err *err_write_context(struct err *err, const char *format, ...)
{
    struct err cause = *err;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(err->text, sizeof err->text, format, arguments);
    va_end(arguments);
    append_cause(err, cause.text);
    return err;
}
