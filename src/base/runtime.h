/* What a long job needs from its caller: threads, and somewhere to say how it is going. */
#ifndef OTAFORGE_BASE_RUNTIME_H
#define OTAFORGE_BASE_RUNTIME_H

#include "base/pool.h"

enum report_level {
    REPORT_WARNING,
    REPORT_STEP,
    REPORT_DETAIL
};

/* Zeroed, it is one silent thread. The callbacks may be called from any thread. */
struct runtime {
    struct pool *pool;
    void *listener;
    void (*on_message)(void *listener, enum report_level level, const char *message);
    void (*on_progress)(void *listener, uint64_t done, uint64_t total);
};

void report_warning(const struct runtime *runtime, const char *format, ...) PRINTF_LIKE(2);
/* Names the step that starts now. */
void report_step(const struct runtime *runtime, const char *format, ...) PRINTF_LIKE(2);
/* Shown with -v. */
void report_detail(const struct runtime *runtime, const char *format, ...) PRINTF_LIKE(2);
/* How far the current step has come. */
void report_progress(const struct runtime *runtime, uint64_t done, uint64_t total);

#endif
