/*
 * The package is installed once, and qemu logs each write that reaches the disk. The log up to one
 * write is the flash after a power cut there: whatever the guest had not written back is lost. Each
 * cut repeats that much of the log on a copy of the first disk, and starts a new guest on it.
 */
#include "verify/vm/cuts.h"

#include <inttypes.h>

#include "verify/vm/lay_out.h"
#include "verify/vm/run.h"

#define SIDE_BY_SIDE_LIMIT 4
/* Below 256 KiB, the updater patches every file through /cache. */
#define LEAST_FREE_BYTES (128 * KIB)
#define FREE_BYTES_FACTOR 4

/* What ext4 shows after a cut changes only with the block that commits a transaction. */
static const uint8_t JOURNAL_COMMIT[] = {0xc0, 0x3b, 0x39, 0x98, 0, 0, 0, 2};

struct cut {
    size_t index; /* of the write */
    bool is_commit;
};

struct cut_list {
    struct cut *items;
    size_t count;
    size_t capacity;
};

#define SCOPED_CUT_LIST SCOPED(cut_list_free) struct cut_list

struct cutter {
    struct machine *machine;
    struct cut_series *series;
    struct disk before;
    struct write_log log; /* of the undisturbed run */
};

static void cut_list_free(struct cut_list *cuts)
{
    free(cuts->items);
}

static void cutter_free(struct cutter *cutter)
{
    disk_close(&cutter->before);
    write_log_free(&cutter->log);
}

/* How one run ended. */
struct ending {
    struct device device;
    struct installation installation;
};

static void ending_free(struct ending *ending)
{
    device_free(&ending->device);
    installation_free(&ending->installation);
}

static bool finish(const struct cutter *cutter, struct vm_run *run, struct ending *ending,
                   struct err *err)
{
    device_copy_flash(&ending->device, cutter->series->before);
    return machine_prepare(cutter->machine, &ending->device, err) &&
           vm_run_finish(run, &ending->device, &ending->installation, err);
}

static bool judge(const struct cutter *cutter, const struct ending *ending, const char *moment)
{
    const struct cut_trial trial = {moment, &ending->device, &ending->installation};
    return cutter->series->judge(cutter->series->context, &trial);
}

static bool lay_out_before(struct cutter *cutter, uint64_t free_bytes, struct err *err)
{
    struct machine *machine = cutter->machine;
    SCOPED_DEVICE device = {0};
    device_copy_flash(&device, cutter->series->before);
    disk_close(&cutter->before);
    return machine_prepare(machine, &device, err) &&
           lay_out_device(&cutter->before, &machine->layout, machine->simulation, &device, err) &&
           (!cutter->series->is_nearly_full ||
            vm_fill_disk(machine, &cutter->before, &device, free_bytes, err));
}

/* A build that grows needs room, so a nearly full device gets more until the package installs. */
static bool record_writes(struct cutter *cutter, bool *holds, struct err *err)
{
    struct machine *machine = cutter->machine;
    bool is_nearly_full = cutter->series->is_nearly_full;
    for (uint64_t free_bytes = LEAST_FREE_BYTES;; free_bytes *= FREE_BYTES_FACTOR) {
        SCOPED_VM_RUN run = {.machine = machine};
        SCOPED(ending_free) struct ending ending = {0};
        if (!lay_out_before(cutter, free_bytes, err) ||
            !disk_copy(&run.disk, &cutter->before, err) || !vm_run_start(&run, err) ||
            !finish(cutter, &run, &ending, err))
            return false;
        if (is_nearly_full && ending.installation.abort.message &&
            free_bytes < machine->layout.held_bytes)
            continue;
        if (is_nearly_full)
            simulation_note(machine->simulation, "the nearly full device had %" PRIu64 " KiB free",
                            free_bytes / KIB);
        *holds = judge(cutter, &ending, NULL);
        cutter->log = run.log;
        run.log = (struct write_log){0};
        return true;
    }
}

static bool starts_with_commit(struct span start)
{
    return span_starts_with(start, span_of(JOURNAL_COMMIT, sizeof JOURNAL_COMMIT));
}

static void add_evenly(struct cut_list *chosen, const struct cut_list *all, size_t count)
{
    count = MIN(count, all->count);
    for (size_t i = 0; i < count; i++)
        LIST_PUSH(chosen, all->items[(2 * i + 1) * all->count / (2 * count)]);
}

static int compare_cuts(const void *a, const void *b)
{
    return compare_numbers(((const struct cut *)a)->index, ((const struct cut *)b)->index);
}

/* Most writes are of data or zeros, so commits get two thirds of the cuts. */
static struct cut_list choose_cuts(const struct write_log *log, size_t limit)
{
    SCOPED_CUT_LIST commits = {0};
    SCOPED_CUT_LIST others = {0};
    for (size_t i = 0; i < log->writes.count; i++) {
        bool is_commit = content_has_magic(&log->writes.items[i].data, sizeof JOURNAL_COMMIT,
                                           starts_with_commit);
        struct cut_list *list = is_commit ? &commits : &others;
        LIST_PUSH(list, (struct cut){i, is_commit});
    }
    size_t count = MIN(limit, log->writes.count);
    size_t commit_count = MIN(commits.count, count - MIN(others.count, count / 3));
    struct cut_list chosen = {0};
    add_evenly(&chosen, &commits, commit_count);
    add_evenly(&chosen, &others, count - commit_count);
    LIST_SORT(&chosen, compare_cuts);
    return chosen;
}

/* The last write before a cut: half of its blocks, unless it is a commit or a single block. */
static struct disk_write last_write(const struct cutter *cutter, struct cut cut)
{
    struct disk_write write = cutter->log.writes.items[cut.index];
    if (!cut.is_commit)
        write.size = MIN(round_up(write.size / 2, DISK_BLOCK_SIZE), write.size);
    return write;
}

static char *describe_moment(const struct cutter *cutter, struct cut cut)
{
    const struct layout *layout = &cutter->machine->layout;
    const struct disk_write *whole = &cutter->log.writes.items[cut.index];
    const char *place = "the partition table";
    for (size_t i = 0; i < layout->slices.count; i++) {
        if (layout->slices.items[i].range.offset <= whole->offset)
            place = slice_name(&layout->slices.items[i]);
    }
    return str_format("with the power cut %s write %zu of %zu, %s %s",
                      last_write(cutter, cut).size < whole->size ? "halfway through" : "after",
                      cut.index + 1, cutter->log.writes.count,
                      cut.is_commit ? "which commits the journal of" : "to", place);
}

static bool start_after_cut(const struct cutter *cutter, struct cut cut, struct vm_run *run,
                            struct err *err)
{
    *run = (struct vm_run){.machine = cutter->machine, .lost_power = true};
    if (!disk_copy(&run->disk, &cutter->before, err))
        return false;
    for (size_t i = 0; i < cut.index; i++) {
        if (!disk_repeat_write(&run->disk, &cutter->log.writes.items[i], err))
            return false;
    }
    const struct disk_write last = last_write(cutter, cut);
    return disk_repeat_write(&run->disk, &last, err) && vm_run_start(run, err);
}

static bool judge_after_cut(const struct cutter *cutter, struct cut cut, struct vm_run *run,
                            struct err *err)
{
    SCOPED(ending_free) struct ending ending = {0};
    if (!finish(cutter, run, &ending, err))
        return false;
    SCOPED_FREE char *moment = describe_moment(cutter, cut);
    judge(cutter, &ending, moment);
    return true;
}

/* While one guest is waited for, those of the next cuts run. */
static bool make_cuts(const struct cutter *cutter, const struct cut_list *cuts, struct err *err)
{
    unsigned threads = pool_thread_count(cutter->machine->simulation->runtime->pool);
    size_t width = MIN(MAX(threads, 1), SIDE_BY_SIDE_LIMIT);
    struct vm_run runs[SIDE_BY_SIDE_LIMIT] = {0};
    bool works = true;
    for (size_t started = 0, judged = 0; works && judged < cuts->count;) {
        if (started < MIN(judged + width, cuts->count)) {
            works = start_after_cut(cutter, cuts->items[started], &runs[started % width], err);
            started++;
        } else {
            works = judge_after_cut(cutter, cuts->items[judged], &runs[judged % width], err);
            vm_run_free(&runs[judged++ % width]);
        }
    }
    for (size_t i = 0; i < width; i++)
        vm_run_free(&runs[i]);
    return works;
}

bool vm_install_with_cuts(struct machine *machine, struct cut_series *series, struct err *err)
{
    SCOPED(cutter_free) struct cutter cutter = {.machine = machine, .series = series};
    bool holds = false;
    if (!record_writes(&cutter, &holds, err))
        return false;
    if (!holds)
        return true;
    SCOPED_CUT_LIST cuts = choose_cuts(&cutter.log, series->limit);
    series->points = cutter.log.writes.count;
    series->planned_cuts = cuts.count;
    return make_cuts(&cutter, &cuts, err);
}
