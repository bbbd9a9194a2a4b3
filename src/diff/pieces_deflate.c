/* The deflate chunks of a patch. */
#include "diff/pieces.h"

#include "diff/bsdiff.h"
#include "diff/pairing.h"

/* What the streams that are being diffed at once may hold. */
#define STREAM_MEMORY_BUDGET (192 * MIB)
/* A patch's headers shrink in the package, so a chunk may be this much larger than its stream. */
#define HEADER_SLACK 64U
/* From this packed size, two threads share a stream. */
#define SMALLEST_SHARED (512 * KIB)

struct task {
    const struct stream *old;
    const struct stream *new;
    struct span bonus;
    struct piece piece; /* of size 0 if the stream stays packed */
};

struct work {
    LIST(struct task) tasks;
    struct pool *pool;
};

/* The two slow halves of a task: proving that a device can deflate the stream, and the diff. */
struct attempt {
    struct task *task;
    struct span new;
    struct pool *pool;
};

static bool find_settings(struct attempt *attempt)
{
    struct task *task = attempt->task;
    return device_find_settings(attempt->new, task->new->packed, &task->piece.chunk.settings);
}

static bool make_body(struct attempt *attempt)
{
    struct task *task = attempt->task;
    SCOPED_BUFFER old = {0};
    if (!stream_inflate(task->old, &old))
        return false;
    buffer_add(&old, task->bonus);
    bsdiff_make(buffer_span(&old), attempt->new, attempt->pool, &task->piece.body);
    return task->piece.body.size < task->new->packed.size + HEADER_SLACK;
}

static bool run_half(void *attempt, size_t half, struct err *err)
{
    bool ok = half == 0 ? find_settings(attempt) : make_body(attempt);
    return ok || err_set(err, "the stream stays packed");
}

static bool run_halves(struct attempt *attempt)
{
    struct span packed = attempt->task->new->packed;
    if (pool_thread_count(attempt->pool) == 1 || packed.size < SMALLEST_SHARED)
        return find_settings(attempt) && make_body(attempt);
    struct err ignored;
    return device_may_find_settings(attempt->new, packed) &&
           pool_for_each(attempt->pool, 2, run_half, attempt, &ignored);
}

static bool diff_stream(void *context, size_t index, struct err *err)
{
    (void)err;
    const struct work *work = context;
    struct task *task = &work->tasks.items[index];
    struct piece *piece = &task->piece;
    SCOPED_BUFFER new = {0};
    if (!stream_inflate(task->new, &new) ||
        !run_halves(&(struct attempt){task, buffer_span(&new), work->pool})) {
        buffer_free(&piece->body);
        return true;
    }
    piece->offset = task->new->offset;
    piece->size = task->new->packed.size;
    piece->chunk.kind = CHUNK_DEFLATE;
    piece->chunk.body = buffer_span(&piece->body);
    piece->chunk.source_offset = task->old->offset;
    piece->chunk.source_size = task->old->packed.size;
    piece->chunk.plain_source_size = task->old->plain_size;
    piece->chunk.plain_target_size = task->new->plain_size;
    return true;
}

static uint64_t task_memory(void *context, size_t index)
{
    const struct task *task = &((const struct work *)context)->tasks.items[index];
    return 2 * (task->old->plain_size + task->new->plain_size) + MIB;
}

static int largest_first(const void *a, const void *b)
{
    const struct stream *first = ((const struct task *)a)->new;
    const struct stream *second = ((const struct task *)b)->new;
    int order = compare_numbers(second->plain_size, first->plain_size);
    return order != 0 ? order : compare_numbers(first->offset, second->offset);
}

static int by_offset(const void *a, const void *b)
{
    return compare_numbers(((const struct piece *)a)->offset, ((const struct piece *)b)->offset);
}

void pieces_of_streams(const struct streams *old, const struct streams *new,
                       const struct diff_options *options, struct pieces *pieces)
{
    SCOPED_FREE const struct stream **partners = pair_streams(old, new);
    struct work work = {.pool = options->pool};
    for (size_t i = 0; i < new->list.count; i++) {
        if (partners[i])
            LIST_PUSH(&work.tasks, (struct task){.old = partners[i], .new = &new->list.items[i]});
    }
    /* Only the first can be chunk 1: a header always comes before it, as chunk 0. */
    if (work.tasks.count > 0)
        work.tasks.items[0].bonus = options->bonus;
    LIST_SORT(&work.tasks, largest_first);

    struct pool_job job = {
        .count = work.tasks.count,
        .context = &work,
        .run = diff_stream,
        .cost = task_memory,
        .budget = STREAM_MEMORY_BUDGET,
    };
    struct err none;
    pool_run(options->pool, &job, &none);
    for (size_t i = 0; i < work.tasks.count; i++) {
        if (work.tasks.items[i].piece.size > 0)
            LIST_PUSH(&pieces->list, work.tasks.items[i].piece);
    }
    free(work.tasks.items);
    LIST_SORT(&pieces->list, by_offset);
    /* A device gives it the bonus even if it was not diffed against it. */
    if (pieces->list.count > 0)
        pieces->list.items[0].chunk.plain_source_size += options->bonus.size;
}
