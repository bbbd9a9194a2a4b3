#include "verify/vm/run.h"

#include <inttypes.h>

#include "base/files.h"
#include "device/traits.h"
#include "verify/vm/guest_files.h"
#include "verify/vm/outcome.h"
#include "verify/vm/read_back.h"

void vm_run_free(struct vm_run *run)
{
    process_close(&run->guest);
    write_log_free(&run->log);
    disk_close(&run->disk);
}

static bool start_guest(struct machine *machine, const struct disk *disk, struct write_log *log,
                        enum recovery_version version, const char *settings, struct process *guest,
                        struct err *err)
{
    SCOPED_FREE char *kernel = path_join(machine->guest_files, GUEST_KERNEL_NAME);
    struct guest_request request = {.kernel = kernel,
                                    .package_disk = &machine->package_disk.file,
                                    .disk = &disk->file,
                                    .settings = settings,
                                    .time_limit = machine->time_limit};
    request.initramfs = machine_ramdisk(machine, version, err);
    request.write_log = request.initramfs ? write_log_add_file(log, err) : NULL;
    process_close(guest);
    return request.write_log && guest_start(guest, &request, err);
}

/* The guest's number for it, or 0. */
static size_t number_of(const struct layout *layout, const char *mount_point)
{
    for (size_t i = 0; i < layout->slices.count; i++) {
        if (str_equal(layout->slices.items[i].mount_point, mount_point))
            return i + 1;
    }
    return 0;
}

static bool holds_new_recovery(const struct vm_run *run)
{
    struct simulation *simulation = run->machine->simulation;
    const struct layout *layout = &run->machine->layout;
    size_t number = number_of(layout, "/recovery");
    if (number == 0)
        return false;
    const struct disk_range range = layout->slices.items[number - 1].range;
    const struct content bytes = content_of_storage(&run->disk.file, range.offset, range.size);
    const struct device_partition recovery = {.image = blob_of_content(&simulation->store, &bytes)};
    return device_holds_image(&recovery, simulation->new_recovery);
}

static bool start_recovery(struct vm_run *run, bool has_restarted, struct err *err)
{
    struct machine *machine = run->machine;
    enum recovery_version version =
        has_restarted || holds_new_recovery(run) ? RECOVERY_NEW : RECOVERY_OLD;
    const struct build *build = machine_recovery_build(machine, version);
    const struct release *release = build ? &build->release : machine->simulation->release;
    bool is_retry = run->lost_power && has_trait(release, TRAIT_RECOVERY_COUNTS_TRIES);
    SCOPED_FREE char *settings = str_format("CACHE=%zu%s", number_of(&machine->layout, "/cache"),
                                            is_retry ? " RETRY=retry" : "");
    return start_guest(machine, &run->disk, &run->log, version, settings, &run->guest, err);
}

bool vm_run_start(struct vm_run *run, struct err *err)
{
    return start_recovery(run, false, err);
}

/* Sets `restarts` if the updater wants to be run again. */
static bool wait_for_updater(struct vm_run *run, struct installation *installation, bool *restarts,
                             struct err *err)
{
    SCOPED_GUEST_REPORT report = {0};
    if (!guest_wait(&run->guest, &report, err))
        return false;
    outcome_record(run->machine, &report, installation);
    *restarts = report.end == GUEST_RESTARTS && installation_count_reboot(installation);
    /* A guest that was killed leaves its log unfinished. */
    return report.end == GUEST_TIMED_OUT || write_log_read(&run->log, &run->disk, err);
}

bool vm_run_finish(struct vm_run *run, struct device *device, struct installation *installation,
                   struct err *err)
{
    struct machine *machine = run->machine;
    for (bool restarts = true; restarts;) {
        if (!wait_for_updater(run, installation, &restarts, err) ||
            (restarts && !start_recovery(run, true, err)))
            return false;
    }
    const struct read_back job = {.simulation = machine->simulation,
                                  .layout = &machine->layout,
                                  .needs = &machine->needs,
                                  .disk = &run->disk,
                                  .start_time = machine->start_time,
                                  .takes_blank_blocks_as_zeros = run->lost_power};
    if (!installation->abort.message)
        read_back_device(&job, device, &installation->abort);
    return true;
}

static char *numbers_with_build_files(const struct layout *layout, const struct device *device)
{
    SCOPED_STRINGS numbers = {0};
    for (size_t i = 0; i < layout->slices.count; i++) {
        const struct device_partition *partition =
            slice_partition(&layout->slices.items[i], device);
        if (partition && partition->holds_build && partition->root &&
            guest_mounts(partition->fs_type))
            strings_add_owned(&numbers, str_format("%zu", i + 1));
    }
    return strings_join(&numbers, ",");
}

bool vm_fill_disk(struct machine *machine, struct disk *disk, const struct device *device,
                  uint64_t free_bytes, struct err *err)
{
    SCOPED_FREE char *numbers = numbers_with_build_files(&machine->layout, device);
    SCOPED_FREE char *settings = str_format("FILL=%s FREE=%" PRIu64, numbers, free_bytes);
    SCOPED_WRITE_LOG log = {0};
    SCOPED_PROCESS guest = {0};
    SCOPED_GUEST_REPORT report = {0};
    if (numbers[0] == '\0')
        return true;
    if (!start_guest(machine, disk, &log, RECOVERY_OLD, settings, &guest, err) ||
        !guest_wait(&guest, &report, err))
        return false;
    if (report.end != GUEST_FINISHED)
        return err_set(err, "the virtual machine ran out of time while it filled its partitions");
    return write_log_read(&log, disk, err);
}
