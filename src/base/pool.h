/* Worker threads. A task may start a job of its own; the thread that starts a job works on it. */
#ifndef OTAFORGE_BASE_POOL_H
#define OTAFORGE_BASE_POOL_H

#include <stddef.h>
#include <stdint.h>

#include "base/err.h"

#define POOL_THREAD_LIMIT 256

struct pool;

typedef bool (*task_fn)(void *context, size_t index, struct err *err);

/* Tasks 0 to count - 1, which start in that order. */
struct pool_job {
    size_t count;
    void *context;
    task_fn run;
    /* Optional: called for each task after `run`, in order and one at a time. */
    task_fn finish;
    /*
     * Optional: the memory that a task holds until it is finished. A task waits while it would take
     * the total over `budget`, unless it would be alone. It is not asked once the task has started.
     */
    uint64_t (*cost)(void *context, size_t index);
    uint64_t budget;
};

/* `threads` counts the caller; 0 means one for each processor that the process may use. */
struct pool *pool_new(unsigned threads);
void pool_free(struct pool *pool);
unsigned pool_thread_count(const struct pool *pool);

/*
 * Returns when all started tasks have ended. After a failure no more start, and the error is that
 * of the lowest index, so it does not depend on timing. With a NULL pool the caller does all.
 */
bool pool_run(struct pool *pool, const struct pool_job *job, struct err *err);
bool pool_for_each(struct pool *pool, size_t count, task_fn run, void *context, struct err *err);

struct pool_task {
    bool (*run)(void *context, struct err *err);
    void *context;
};

/* Two unlike tasks side by side. If both fail, the error is the first one's. */
bool pool_run_both(struct pool *pool, struct pool_task first, struct pool_task second,
                   struct err *err);

#endif
