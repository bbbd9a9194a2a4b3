#include "device/updater/cuts.h"

#include "device/inodes.h"
#include "device/updater/updater.h"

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
    struct simulation *simulation;
    struct cut_series *series;
    struct write_class classes[CLASS_COUNT];
};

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
    struct cut_series *series = cutter->series;
    size_t wanted = MIN(series->limit, series->writes);
    do {
        for (size_t i = 0; i < CLASS_COUNT; i++) {
            struct write_class *class = &cutter->classes[i];
            if (class->quota < class->count &&
                (class->quota == 0 || series->planned_cuts < wanted)) {
                class->quota++;
                series->planned_cuts++;
            }
        }
    } while (series->planned_cuts < wanted);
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

static bool install_and_judge(const struct cutter *cutter, struct device *device,
                              const char *moment)
{
    SCOPED_INSTALLATION installation = {0};
    updater_install(cutter->simulation, device, &installation);
    const struct cut_trial trial = {moment, device, &installation};
    return cutter->series->judge(cutter->series->context, &trial);
}

/* The cut happens to a copy, so the installation that it interrupts can go on to the next one. */
static void cut_at_write(void *listener, const struct device *device,
                         const struct write_event *event)
{
    struct cutter *cutter = listener;
    if (!is_due(class_of(cutter, event)))
        return;
    SCOPED_DEVICE survivor = {0};
    SCOPED_FREE char *moment = describe_moment(device, event);
    device_copy_flash(&survivor, device);
    survivor.lost_power = true;
    install_and_judge(cutter, &survivor, moment);
}

static bool install_watched(struct cutter *cutter, write_listener_fn on_write)
{
    SCOPED_DEVICE device = {0};
    device_copy_flash(&device, cutter->series->before);
    device.is_nearly_full = cutter->series->is_nearly_full;
    device.on_write = on_write;
    device.listener = cutter;
    return install_and_judge(cutter, &device, NULL);
}

void updater_install_with_cuts(struct simulation *simulation, struct cut_series *series)
{
    struct cutter cutter = {.simulation = simulation, .series = series};
    if (!install_watched(&cutter, count_write))
        return;
    share_out(&cutter);
    install_watched(&cutter, cut_at_write);
}
