/* One error message that gains context as it rises. Only src/cli/ prints it. */
#ifndef OTAFORGE_BASE_ERR_H
#define OTAFORGE_BASE_ERR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

struct err {
    char text[4096];
};

struct err *err_write(struct err *err, const char *format, ...) PRINTF_LIKE(2);
struct err *err_write_system(struct err *err, const char *format, ...) PRINTF_LIKE(2);
struct err *err_write_context(struct err *err, const char *format, ...) PRINTF_LIKE(2);

/* Inline, so that the compiler and the analyser know that the macros below are false. */
static inline bool err_failed(const struct err *err)
{
    (void)err;
    return false;
}

/* Each takes (err, format, ...) and is false, for `return err_set(...)`. */
#define err_set(...) err_failed(err_write(__VA_ARGS__))
/* "MESSAGE: what errno says" */
#define err_system(...) err_failed(err_write_system(__VA_ARGS__))
/* "MESSAGE: the error so far" */
#define err_wrap(...) err_failed(err_write_context(__VA_ARGS__))

#endif
