#include "base/pool.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>

#include "base/memory.h"

struct task_state {
    uint64_t cost; /* as charged at its start: running it may change what job->cost says */
    bool has_run;
};

/* A job in progress. The pool's lock guards all of it. */
struct batch {
    const struct pool_job *job;
    size_t started;
    size_t finished; /* tasks that have been through job->finish */
    size_t active;   /* threads inside run or finish */
    bool finishing;
    struct task_state *tasks;
    uint64_t memory_held;
    size_t first_failure; /* job->count while there is none */
    struct err *err;
    struct batch *newer;
};

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct batch *oldest;
    bool closing;
    LIST(pthread_t) workers;
};

static uint64_t task_cost(const struct pool_job *job, size_t index)
{
    return job->cost ? job->cost(job->context, index) : 0;
}

static bool can_start_task(const struct batch *batch)
{
    if (batch->started >= batch->first_failure)
        return false;
    return batch->memory_held == 0 ||
           batch->memory_held + task_cost(batch->job, batch->started) <= batch->job->budget;
}

static bool call_unlocked(struct pool *pool, struct batch *batch, task_fn function, size_t index)
{
    struct err err;
    pthread_mutex_unlock(&pool->lock);
    bool ok = function(batch->job->context, index, &err);
    pthread_mutex_lock(&pool->lock);
    if (!ok && index < batch->first_failure) {
        batch->first_failure = index;
        *batch->err = err;
    }
    return ok;
}

static void finish_ready_tasks(struct pool *pool, struct batch *batch)
{
    if (batch->finishing)
        return;
    batch->finishing = true;
    while (batch->finished < batch->first_failure && batch->tasks[batch->finished].has_run) {
        call_unlocked(pool, batch, batch->job->finish, batch->finished);
        batch->memory_held -= batch->tasks[batch->finished].cost;
        batch->finished++;
        pthread_cond_broadcast(&pool->changed);
    }
    batch->finishing = false;
}

static void run_next_task(struct pool *pool, struct batch *batch)
{
    size_t index = batch->started++;
    struct task_state *task = &batch->tasks[index];
    task->cost = task_cost(batch->job, index);
    batch->memory_held += task->cost;
    batch->active++;
    bool ok = call_unlocked(pool, batch, batch->job->run, index);
    if (batch->job->finish) {
        task->has_run = ok;
        finish_ready_tasks(pool, batch);
    } else {
        batch->memory_held -= task->cost;
    }
    batch->active--;
    pthread_cond_broadcast(&pool->changed);
}

/* Oldest first: threads share one task's inner jobs only when no outer task can start. */
static void work_or_wait(struct pool *pool, struct batch *oldest_allowed)
{
    for (struct batch *batch = oldest_allowed; batch; batch = batch->newer) {
        if (can_start_task(batch)) {
            run_next_task(pool, batch);
            return;
        }
    }
    pthread_cond_wait(&pool->changed, &pool->lock);
}

static void *worker_main(void *argument)
{
    struct pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing)
        work_or_wait(pool, pool->oldest);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static unsigned processor_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (unsigned)CPU_COUNT(&allowed) : 1;
}

struct pool *pool_new(unsigned threads)
{
    struct pool *pool = mem_alloc(1, sizeof *pool);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    if (threads == 0)
        threads = processor_count();

    /* Workers inherit this mask, so signals reach only the main thread (see draft_commit). */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    for (unsigned i = 1; i < MIN(threads, POOL_THREAD_LIMIT); i++) {
        pthread_t worker;
        if (pthread_create(&worker, NULL, worker_main, pool) != 0)
            break; /* fewer threads give the same result */
        LIST_PUSH(&pool->workers, worker);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return pool;
}

void pool_free(struct pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (size_t i = 0; i < pool->workers.count; i++)
        pthread_join(pool->workers.items[i], NULL);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    free(pool->workers.items);
    free(pool);
}

unsigned pool_thread_count(const struct pool *pool)
{
    return pool ? (unsigned)pool->workers.count + 1 : 1;
}

static bool run_alone(const struct pool_job *job, struct err *err)
{
    for (size_t i = 0; i < job->count; i++) {
        if (!job->run(job->context, i, err) || (job->finish && !job->finish(job->context, i, err)))
            return false;
    }
    return true;
}

static struct batch **link_to(struct pool *pool, const struct batch *batch)
{
    struct batch **link = &pool->oldest;
    while (*link && *link != batch)
        link = &(*link)->newer;
    return link;
}

bool pool_run(struct pool *pool, const struct pool_job *job, struct err *err)
{
    if (pool_thread_count(pool) == 1 || job->count <= 1)
        return run_alone(job, err);

    SCOPED_FREE struct task_state *tasks = mem_alloc(job->count, sizeof *tasks);
    struct batch batch = {.job = job, .tasks = tasks, .first_failure = job->count, .err = err};
    pthread_mutex_lock(&pool->lock);
    *link_to(pool, NULL) = &batch;
    pthread_cond_broadcast(&pool->changed);
    /* Taking on an older job's task here could nest without bound. */
    while (batch.started < batch.first_failure || batch.active > 0)
        work_or_wait(pool, &batch);
    *link_to(pool, &batch) = batch.newer;
    pthread_mutex_unlock(&pool->lock);
    return batch.first_failure == job->count;
}

bool pool_for_each(struct pool *pool, size_t count, task_fn run, void *context, struct err *err)
{
    struct pool_job job = {.count = count, .context = context, .run = run};
    return pool_run(pool, &job, err);
}

static bool run_listed_task(void *tasks, size_t index, struct err *err)
{
    const struct pool_task *task = (const struct pool_task *)tasks + index;
    return task->run(task->context, err);
}

bool pool_run_both(struct pool *pool, struct pool_task first, struct pool_task second,
                   struct err *err)
{
    struct pool_task tasks[] = {first, second};
    return pool_for_each(pool, ARRAY_COUNT(tasks), run_listed_task, tasks, err);
}
