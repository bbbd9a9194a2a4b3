#include "verify/power_cuts.h"

#include "device/inodes.h"
#include "device/updater/updater.h"
#include "verify/compare.h"

/* Writes to /cache are sampled apart: resuming depends on them, and they may be few. */
#define CLASS_COUNT (2 * WRITE_KIND_COUNT)

static const char *const MOMENTS[WRITE_KIND_COUNT] = {
    [WRITE_HALF_FORMAT] = "halfway through formatting",
    [WRITE_FORMAT] = "after formatting",
    [WRITE_DIRECTORY] = "after making",
    [WRITE_EMPTY_FILE] = "after opening",
    [WRITE_HALF_FILE] = "halfway through",
    [WRITE_FILE] = "after writing",
    [WRITE_SYMLINK] = "after linking",
    [WRITE_METADATA] = "after setting the metadata of",
    [WRITE_RENAME] = "after the rename to",
    [WRITE_DELETE] = "after deleting",
    [WRITE_HALF_IMAGE] = "halfway through",
    [WRITE_IMAGE] = "after writing",
    [WRITE_HALF_BLOCKS] = "halfway through a command on",
    [WRITE_BLOCKS] = "after a command on",
    [WRITE_PARTITION_TABLE] = "after changing",
    [WRITE_STAGE] = "after writing",
};

struct write_class {
    size_t count;
    size_t quota;
    size_t seen;
};

struct cutter {
    struct cut_series *series;
    struct write_class classes[CLASS_COUNT];
    size_t planned;
    struct strings causes;
};

bool install_and_compare(struct simulation *simulation, struct device *device,
                         const struct device *wanted, struct fault *fault)
{
    SCOPED_INSTALLATION installation = {0};
    if (!updater_install(simulation, device, &installation)) {
        *fault = installation.abort;
        installation.abort = (struct fault){0};
        return false;
    }
    SCOPED_FAULT_LIST differences = {0};
    struct comparison comparison = {
        .simulation = simulation, .faults = &differences, .checks_labels = true};
    compare_devices(&comparison, wanted, device);
    if (differences.count == 0)
        return true;
    *fault = differences.kept.items[0];
    differences.kept.items[0] = (struct fault){0};
    return false;
}

static struct write_class *class_of(struct cutter *cutter, const struct write_event *event)
{
    bool is_cache = event->partition && str_equal(event->partition->mount_point, "/cache");
    return &cutter->classes[2 * event->kind + is_cache];
}

static void count_write(void *listener, const struct device *device,
                        const struct write_event *event)
{
    struct cutter *cutter = listener;
    (void)device;
    class_of(cutter, event)->count++;
    cutter->series->writes++;
}

/* Deals the cuts out in turns, so that rare kinds are cut in full, and each at least once. */
static void share_out(struct cutter *cutter)
{
    size_t wanted = MIN(cutter->series->limit, cutter->series->writes);
    do {
        for (size_t i = 0; i < CLASS_COUNT; i++) {
            struct write_class *class = &cutter->classes[i];
            if (class->quota < class->count && (class->quota == 0 || cutter->planned < wanted)) {
                class->quota++;
                cutter->planned++;
            }
        }
    } while (cutter->planned < wanted);
}

/* Spreads the quota evenly, and includes the last write of the class. */
static bool is_due(struct write_class *class)
{
    size_t seen = ++class->seen;
    return class->count > 0 &&
           seen * class->quota / class->count != (seen - 1) * class->quota / class->count;
}

static char *describe_moment(const struct device *device, const struct write_event *event)
{
    const char *whole = event->kind == WRITE_STAGE ? "the stage" : "the partition table";
    SCOPED_FREE char *place =
        event->inode ? inode_path(event->inode)
                     : str_copy(event->partition ? device_partition_name(event->partition) : whole);
    return str_format("with the power cut at line %u, %s %s", device->script_line,
                      MOMENTS[event->kind], place);
}

static void add_fault(struct cutter *cutter, const char *moment, const struct fault *fault)
{
    struct cut_series *series = cutter->series;
    SCOPED_FREE char *cause =
        str_format("%u %s %s", fault->line, fault->path ? fault->path : "", fault->message);
    if (cutter->causes.count >= FAULT_LIST_LIMIT || strings_contain(&cutter->causes, cause))
        return;
    strings_add(&cutter->causes, cause);
    SCOPED_FREE char *message =
        str_format("%s%s%s: %s", series->is_nearly_full ? "on a nearly full device" : "",
                   series->is_nearly_full && moment[0] ? ", " : "", moment, fault->message);
    fault_list_add(&series->faults,
                   fault_of(fault->line, fault->path, message, fault->expected, fault->found));
}

/* The cut happens to a copy, so the installation that it interrupts can go on to the next one. */
static void cut_at_write(void *listener, const struct device *device,
                         const struct write_event *event)
{
    struct cutter *cutter = listener;
    struct cut_series *series = cutter->series;
    if (!is_due(class_of(cutter, event)))
        return;
    SCOPED_DEVICE survivor = {0};
    SCOPED_FAULT fault = {0};
    device_copy_flash(&survivor, device);
    survivor.lost_power = true;
    if (!install_and_compare(series->simulation, &survivor, series->after, &fault)) {
        SCOPED_FREE char *moment = describe_moment(device, event);
        add_fault(cutter, moment, &fault);
        series->failed_cuts++;
    }
    report_progress(series->simulation->runtime, ++series->cuts, cutter->planned);
}

static bool install_watched(struct cutter *cutter, write_listener_fn on_write)
{
    struct cut_series *series = cutter->series;
    SCOPED_DEVICE device = {0};
    SCOPED_FAULT fault = {0};
    device_copy_flash(&device, series->before);
    device.is_nearly_full = series->is_nearly_full;
    device.on_write = on_write;
    device.listener = cutter;
    if (install_and_compare(series->simulation, &device, series->after, &fault))
        return true;
    add_fault(cutter, "", &fault);
    return false;
}

void cut_series_run(struct cut_series *series)
{
    struct cutter cutter = {.series = series};
    if (install_watched(&cutter, count_write)) {
        share_out(&cutter);
        install_watched(&cutter, cut_at_write);
    }
    strings_free(&cutter.causes);
}
