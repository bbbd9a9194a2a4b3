#include "verify/vm/guest.h"

#include "base/text.h"
#include "verify/vm/guest_files.h"
#include "verify/vm/initramfs.h"
#include "verify/vm/write_log.h"

/*
 * No network, no display and no devices but the two disks. The sandbox keeps qemu itself from
 * starting programs. This processor runs 32-bit code too, and is quick to emulate.
 */
#define MACHINE                                                                                    \
    QEMU_PROGRAM " -machine virt -accel tcg -cpu cortex-a76 -m 2048 -nodefaults -no-user-config "  \
                 "-nic none -display none -serial stdio -no-reboot "                               \
                 "-sandbox on,obsolete=deny,elevateprivileges=deny,spawn=deny"

/* With no security module, a label is a plain attribute. The last line only saves time. */
#define KERNEL_SETTINGS                                                                            \
    "console=ttyAMA0 quiet loglevel=1 panic=-1 lsm=capability rdinit=" GUEST_INIT_PATH " "         \
    "mitigations=off cryptomgr.notests nokaslr norandmaps rodata=off init_on_alloc=0"

#define REPORT_PREFIX "otaforge: "
#define KERNEL_RESTART "Restarting system"

void guest_report_free(struct guest_report *report)
{
    strings_free(&report->log);
    strings_free(&report->missing);
}

/* Takes `value` over. */
static void add_option(struct strings *words, const char *name, char *value)
{
    strings_add(words, name);
    strings_add_owned(words, value);
}

/* The files are thrown away after the run, so nothing need reach the host's own disk. */
static void add_disks(struct strings *words, const struct guest_request *request)
{
    SCOPED_FREE char *package = process_path_of(request->package_disk);
    SCOPED_FREE char *disk = process_path_of(request->disk);
    SCOPED_FREE char *log = process_path_of(request->write_log);
    add_option(words, "-blockdev",
               str_format("driver=file,node-name=package,read-only=on,filename=%s", package));
    add_option(words, "-blockdev",
               str_format("driver=blklogwrites,node-name=flash,discard=unmap,log-sector-size=%u,"
                          "file.driver=file,file.cache.no-flush=on,file.filename=%s,"
                          "log.driver=file,log.cache.no-flush=on,log.filename=%s",
                          LOG_SECTOR_SIZE, disk, log));
    /* The guest calls the last one vda. */
    add_option(words, "-device", str_copy("virtio-blk-device,drive=package"));
    add_option(words, "-device", str_copy("virtio-blk-device,drive=flash,werror=report"));
}

bool guest_start(struct process *guest, const struct guest_request *request, struct err *err)
{
    SCOPED_STRINGS words = str_split(MACHINE, " ");
    add_option(&words, "-kernel", str_copy(request->kernel));
    add_option(&words, "-initrd", process_path_of(request->initramfs));
    add_option(&words, "-append", str_format(KERNEL_SETTINGS " %s", request->settings));
    add_disks(&words, request);
    const struct storage *const files[] = {request->initramfs, request->package_disk, request->disk,
                                           request->write_log};
    const struct process_request qemu = {.words = &words,
                                         .files = files,
                                         .file_count = ARRAY_COUNT(files),
                                         .time_limit = request->time_limit};
    return process_start(guest, &qemu, err);
}

struct console {
    bool has_started;
    bool has_status;
    bool asks_for_restart;
    const char *last_line; /* that is not init.sh's */
};

static void read_report_line(const char *line, struct console *console, struct guest_report *report)
{
    uint64_t status = 0;
    if (str_starts_with(line, "log "))
        strings_add(&report->log, str_after(line, "log "));
    else if (str_starts_with(line, "missing "))
        strings_add(&report->missing, str_after(line, "missing "));
    else if (str_equal(line, "formatted"))
        report->used_own_mke2fs = true;
    else if (str_equal(line, "no program"))
        report->lacked_program = true;
    else if (str_equal(line, "restart"))
        console->asks_for_restart = true;
    else if (str_equal(line, "started"))
        console->has_started = true;
    else if (str_starts_with(line, "status ") &&
             str_to_number(str_after(line, "status "), 10, &status)) {
        console->has_status = true;
        report->status = (unsigned)status;
    }
}

static struct console read_console(struct buffer *output, struct guest_report *report)
{
    struct console console = {.last_line = "it printed nothing"};
    struct lines lines = lines_of(output);
    for (const char *line; (line = lines_next(&lines));) {
        if (str_starts_with(line, REPORT_PREFIX))
            read_report_line(str_after(line, REPORT_PREFIX), &console, report);
        else if (str_ends_with(line, KERNEL_RESTART) || strstr(line, KERNEL_RESTART " with"))
            console.asks_for_restart = console.has_started;
        else if (!strstr(line, "reboot: Power down"))
            console.last_line = line;
    }
    return console;
}

bool guest_wait(struct process *guest, struct guest_report *report, struct err *err)
{
    SCOPED_PROCESS_RESULT result = {0};
    if (!process_wait(guest, &result, err))
        return false;
    struct console console = read_console(&result.output, report);
    if (result.timed_out)
        report->end = GUEST_TIMED_OUT;
    else if (!result.succeeded)
        return err_set(err, "the virtual machine failed: %s", console.last_line);
    else if (console.asks_for_restart)
        report->end = GUEST_RESTARTS;
    else if (console.has_status)
        report->end = GUEST_FINISHED;
    else if (console.has_started)
        report->end = GUEST_CRASHED;
    else
        return err_set(err, "the virtual machine does not start: %s; run otaforge setup-vm again",
                       console.last_line);
    return true;
}
