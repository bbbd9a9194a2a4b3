/* src/base: the worker pool. */
#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/pool.h"
#include "tests/support/unit.h"

#define TASK_COUNT 200
#define THREAD_COUNT 4
#define BUDGET 2
/* After this long, SIGALRM ends a test that would wait for ever. */
#define HANG_SECONDS 120

struct tally {
    struct pool *pool;
    atomic_uint runs;
    atomic_uint held;
    size_t finished;
    bool is_finished[TASK_COUNT];
    atomic_bool later_task_failed;
};

static uint64_t cost_one(void *context, size_t index)
{
    (void)context;
    (void)index;
    return 1;
}

static bool hold(void *context, size_t index, struct err *err)
{
    struct tally *tally = context;
    tally->runs++;
    if (++tally->held > BUDGET)
        return err_set(err, "task %zu is over the budget", index);
    sched_yield();
    return true;
}

static bool release_in_order(void *context, size_t index, struct err *err)
{
    struct tally *tally = context;
    tally->held--;
    return index == tally->finished++ || err_set(err, "task %zu is out of order", index);
}

TEST(tasks_finish_in_order_and_within_the_budget)
{
    struct err err;
    struct tally tally = {.pool = pool_new(THREAD_COUNT)};
    struct pool_job job = {TASK_COUNT, &tally, hold, release_in_order, cost_one, BUDGET};
    assert_ok(pool_run(tally.pool, &job, &err));
    assert_int_equal(tally.runs, TASK_COUNT);
    assert_int_equal(tally.finished, TASK_COUNT);
    pool_free(tally.pool);
}

/* A task's cost changes when it is finished, as an APK's size does when it is re-signed. */
static uint64_t cost_that_changes(void *context, size_t index)
{
    const struct tally *tally = context;
    return tally->is_finished[index] ? BUDGET - 1 : BUDGET;
}

static bool mark_finished(void *context, size_t index, struct err *err)
{
    struct tally *tally = context;
    tally->is_finished[index] = true;
    return release_in_order(context, index, err);
}

TEST(a_task_gives_back_the_cost_that_it_was_charged)
{
    struct err err;
    struct tally tally = {.pool = pool_new(THREAD_COUNT)};
    struct pool_job job = {TASK_COUNT, &tally, hold, mark_finished, cost_that_changes, BUDGET};
    alarm(HANG_SECONDS);
    assert_ok(pool_run(tally.pool, &job, &err));
    alarm(0);
    assert_int_equal(tally.finished, TASK_COUNT);
    pool_free(tally.pool);
}

static bool fail_first_task_last(void *context, size_t index, struct err *err)
{
    struct tally *tally = context;
    tally->runs++;
    while (index == 0 && !tally->later_task_failed)
        sched_yield();
    tally->later_task_failed = true;
    return err_set(err, "task %zu", index);
}

TEST(the_error_is_that_of_the_lowest_task)
{
    struct err err;
    struct tally tally = {.pool = pool_new(THREAD_COUNT)};
    assert_int_equal(pool_thread_count(tally.pool), THREAD_COUNT);
    assert_false(pool_for_each(tally.pool, TASK_COUNT, fail_first_task_last, &tally, &err));
    assert_string_equal(err.text, "task 0");
    assert_in_range(tally.runs, 2, THREAD_COUNT);
    pool_free(tally.pool);
}

static bool count_run(void *context, size_t index, struct err *err)
{
    (void)index;
    (void)err;
    struct tally *tally = context;
    tally->runs++;
    return true;
}

static bool start_inner_job(void *context, size_t index, struct err *err)
{
    struct tally *tally = context;
    return pool_for_each(tally->pool, index, count_run, tally, err);
}

TEST(a_task_may_start_a_job_with_or_without_threads)
{
    struct err err;
    struct pool *const pools[] = {NULL, pool_new(THREAD_COUNT)};
    for (size_t i = 0; i < ARRAY_COUNT(pools); i++) {
        struct tally tally = {.pool = pools[i]};
        assert_ok(pool_for_each(pools[i], TASK_COUNT, start_inner_job, &tally, &err));
        assert_int_equal(tally.runs, TASK_COUNT * (TASK_COUNT - 1) / 2);
        pool_free(pools[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tasks_finish_in_order_and_within_the_budget),
        cmocka_unit_test(a_task_gives_back_the_cost_that_it_was_charged),
        cmocka_unit_test(the_error_is_that_of_the_lowest_task),
        cmocka_unit_test(a_task_may_start_a_job_with_or_without_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
