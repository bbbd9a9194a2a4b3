#include "verify/vm/outcome.h"

#include <signal.h>

#define ABORT_MARK "script aborted"
#define LINES_QUOTED 2
/* A shell's statuses. */
#define STATUS_CANNOT_EXECUTE 126
#define STATUS_NO_INTERPRETER 127
#define STATUS_OF_SIGNAL(number) (128 + (number))

/* Updaters look for these, and do without. */
static const char *const NEEDLESS_PATHS[] = {
    "/dev/__properties__/", "/dev/socket/",       "/dev/block/mapper/", "/dev/block/dm-",
    "/proc/self/",          "/proc/thread-self/", "/sys/fs/selinux",    "/dev/log",
};

static bool is_needless(const char *path)
{
    for (size_t i = 0; i < ARRAY_COUNT(NEEDLESS_PATHS); i++) {
        if (str_starts_with(path, NEEDLESS_PATHS[i]))
            return true;
    }
    return false;
}

static char *doubt_in_line(const struct script_needs *needs, const char *line)
{
    /* MediaTek's updaters turn to MTD when /proc/dumchar_info is missing, and name neither. */
    if (strstr(line, "no mtd partition named"))
        return str_copy("the updater wants MTD or a vendor's driver, which the guest lacks");
    for (size_t i = 0; strstr(line, ABORT_MARK) && i < needs->vendor_functions.count; i++) {
        const char *name = needs->vendor_functions.items[i];
        if (strstr(line, name))
            return str_format("%s() is a vendor's function, which may need the phone", name);
    }
    return NULL;
}

static char *find_doubt(const struct machine *machine, const struct guest_report *report)
{
    for (size_t i = 0; i < report->missing.count; i++) {
        if (!is_needless(report->missing.items[i]))
            return str_format("the updater wants %s, which the guest lacks",
                              report->missing.items[i]);
    }
    for (size_t i = 0; i < report->log.count; i++) {
        char *doubt = doubt_in_line(&machine->needs, report->log.items[i]);
        if (doubt)
            return doubt;
    }
    if (report->lacked_program && report->status != 0)
        return str_copy("the script runs a program that the guest cannot start");
    return machine->needs.doubt ? str_copy(machine->needs.doubt) : NULL;
}

/* The script's own message, and the line before it, which mostly has the cause. */
static char *quote_log(const struct strings *log)
{
    size_t end = log->count;
    for (size_t i = 0; i < log->count; i++) {
        if (strstr(log->items[i], ABORT_MARK))
            end = i + 1;
    }
    SCOPED_STRINGS lines = {0};
    for (size_t i = end - MIN(end, LINES_QUOTED); i < end; i++)
        strings_add(&lines, log->items[i]);
    return lines.count > 0 ? strings_join(&lines, " | ") : str_copy("it printed nothing");
}

static void record_status(const struct guest_report *report, struct installation *installation)
{
    unsigned status = report->status;
    SCOPED_FREE char *said = quote_log(&report->log);
    if (status == STATUS_CANNOT_EXECUTE || status == STATUS_NO_INTERPRETER)
        installation->obstacle =
            str_copy("the guest cannot start the updater, which is damaged or needs libraries");
    else if (status == STATUS_OF_SIGNAL(SIGILL))
        installation->obstacle = str_copy("the updater uses an instruction that the guest lacks");
    if (status > STATUS_OF_SIGNAL(0) && status < STATUS_OF_SIGNAL(NSIG))
        fault_set(&installation->abort, NULL, "the updater is killed by signal %u (%s)",
                  status - STATUS_OF_SIGNAL(0), said);
    else if (status != 0)
        fault_set(&installation->abort, NULL, "the updater ends with status %u (%s)", status, said);
}

static void make_notes(struct simulation *simulation, const struct guest_report *report)
{
    for (size_t i = 0; i < report->log.count; i++)
        report_detail(simulation->runtime, "updater: %s", report->log.items[i]);
    if (report->lacked_program)
        simulation_skip(simulation, "run_program of a program that the guest cannot start");
    if (report->used_own_mke2fs)
        simulation_skip(simulation, "recovery's mke2fs: the build has none for ARM, so busybox's "
                                    "made the file system");
}

void outcome_record(const struct machine *machine, const struct guest_report *report,
                    struct installation *installation)
{
    if (installation->is_observed)
        make_notes(machine->simulation, report);
    if (!installation->doubt)
        installation->doubt = find_doubt(machine, report);
    if (report->end == GUEST_FINISHED)
        record_status(report, installation);
    else if (report->end == GUEST_CRASHED)
        fault_set(&installation->abort, NULL, "the guest stops while the updater runs");
    else if (report->end == GUEST_TIMED_OUT)
        fault_set(&installation->abort, NULL,
                  "the updater does not finish within %u s; --vm-timeout allows more",
                  machine->time_limit);
}
