#include "device/updater/cuts.h"

#include "device/inodes.h"
#include "device/journal.h"
#include "device/updater/updater.h"

/*
 * Writes to /cache are sampled apart, and so are cuts that lose earlier changes: resuming depends
 * on them, and they may be few.
 */
#define CLASS_COUNT (4 * WRITE_KIND_COUNT)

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

/* One state in which the flash may be found after a write. */
struct cut {
    const struct device *device;
    const struct write_event *event;
    enum {
        LOSES_NOTHING,
        LOSES_ON_ONE,
        LOSES_ON_ALL_OTHERS
    } loss;
    const struct device_partition *loser; /* these two for LOSES_ON_ONE */
    size_t kept_changes;
};

struct cutter {
    struct simulation *simulation;
    struct cut_series *series;
    struct write_class classes[CLASS_COUNT];
    void (*visit)(struct cutter *cutter, const struct cut *cut);
    size_t writes_seen;
};

/* For the partition just written, losing changes gives what a cut at an earlier write gave. */
static bool may_lose_changes(const struct cut *cut, const struct device_partition *partition)
{
    return partition != cut->event->partition && journal_is_dirty(partition);
}

/* Neither leaves a second run anything that the write before or after it does not. */
static bool is_minor(const struct write_event *event)
{
    return event->kind == WRITE_HALF_FILE || event->kind == WRITE_METADATA;
}

/* Each other file system loses all that it may, then a part that varies, and then all do at once.
 */
static void visit_losses(struct cutter *cutter, struct cut cut)
{
    size_t losers = 0;
    cut.loss = LOSES_ON_ONE;
    for (size_t i = 0; i < cut.device->partitions.count; i++) {
        cut.loser = cut.device->partitions.items[i];
        if (!may_lose_changes(&cut, cut.loser))
            continue;
        losers++;
        cut.kept_changes = 0;
        cutter->visit(cutter, &cut);
        size_t changes = cut.loser->journal.changes;
        if (changes > 1) {
            cut.kept_changes = 1 + cutter->writes_seen % (changes - 1);
            cutter->visit(cutter, &cut);
        }
    }
    cut.loss = LOSES_ON_ALL_OTHERS;
    cut.kept_changes = 0;
    if (losers > 1)
        cutter->visit(cutter, &cut);
}

static void visit_cuts_of_write(void *listener, const struct device *device,
                                const struct write_event *event)
{
    struct cutter *cutter = listener;
    const struct cut cut = {.device = device, .event = event};
    cutter->writes_seen++;
    cutter->visit(cutter, &cut);
    if (!device->writes_in_order && !is_minor(event))
        visit_losses(cutter, cut);
}

static struct write_class *class_of(struct cutter *cutter, const struct cut *cut)
{
    const struct write_event *event = cut->event;
    bool is_cache = event->partition && str_equal(event->partition->mount_point, "/cache");
    size_t first = cut->loss == LOSES_NOTHING ? 0 : CLASS_COUNT / 2;
    return &cutter->classes[first + 2 * event->kind + is_cache];
}

static void count_cut(struct cutter *cutter, const struct cut *cut)
{
    class_of(cutter, cut)->count++;
    cutter->series->points++;
}

static void grant_cut(struct cutter *cutter, struct write_class *class)
{
    class->quota++;
    cutter->series->planned_cuts++;
}

/* Each kind of write is cut once. The rest is dealt out in turns, so rare kinds are cut in full. */
static void share_out(struct cutter *cutter)
{
    const struct cut_series *series = cutter->series;
    size_t wanted = MIN(series->limit, series->points);
    for (size_t i = 0; i < CLASS_COUNT / 2; i++) {
        if (cutter->classes[i].count > 0)
            grant_cut(cutter, &cutter->classes[i]);
    }
    for (size_t turn = 1; series->planned_cuts < wanted; turn++) {
        for (size_t i = 0; i < CLASS_COUNT && series->planned_cuts < wanted; i++) {
            struct write_class *class = &cutter->classes[i];
            if (class->quota < MIN(turn, class->count))
                grant_cut(cutter, class);
        }
    }
}

/* Spreads the quota evenly, and includes the last write of the class. */
static bool is_due(struct write_class *class)
{
    size_t seen = ++class->seen;
    return class->count > 0 &&
           seen * class->quota / class->count != (seen - 1) * class->quota / class->count;
}

static void describe_write(const struct cut *cut, struct buffer *moment)
{
    const struct write_event *event = cut->event;
    const char *whole = event->kind == WRITE_STAGE ? "the stage" : "the partition table";
    SCOPED_FREE char *place =
        event->inode ? inode_path(event->inode)
                     : str_copy(event->partition ? device_partition_name(event->partition) : whole);
    buffer_printf(moment, "with the power cut at line %u, %s %s", cut->device->script_line,
                  MOMENTS[event->kind], place);
}

static void lose_changes(const struct cut *cut, struct device *survivor, struct buffer *moment)
{
    for (size_t i = 0; i < cut->device->partitions.count; i++) {
        const struct device_partition *partition = cut->device->partitions.items[i];
        bool loses =
            cut->loss == LOSES_ON_ONE ? partition == cut->loser : may_lose_changes(cut, partition);
        if (!loses)
            continue;
        journal_lose(survivor->partitions.items[i], &partition->journal, cut->kept_changes);
        buffer_printf(moment, ", and %s unsynced changes to %s lost",
                      cut->kept_changes > 0 ? "some" : "the", device_partition_name(partition));
    }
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
static void make_cut(struct cutter *cutter, const struct cut *cut)
{
    if (!is_due(class_of(cutter, cut)))
        return;
    SCOPED_DEVICE survivor = {0};
    SCOPED_BUFFER moment = {0};
    describe_write(cut, &moment);
    device_copy_flash(&survivor, cut->device);
    if (cut->loss != LOSES_NOTHING)
        lose_changes(cut, &survivor, &moment);
    survivor.lost_power = true;
    install_and_judge(cutter, &survivor, buffer_text(&moment));
}

static bool install_watched(struct cutter *cutter,
                            void (*visit)(struct cutter *cutter, const struct cut *cut))
{
    cutter->visit = visit;
    cutter->writes_seen = 0;
    SCOPED_DEVICE device = {0};
    device_copy_flash(&device, cutter->series->before);
    device.is_nearly_full = cutter->series->is_nearly_full;
    device.keeps_journals = true;
    device.on_write = visit_cuts_of_write;
    device.listener = cutter;
    return install_and_judge(cutter, &device, NULL);
}

void updater_install_with_cuts(struct simulation *simulation, struct cut_series *series)
{
    struct cutter cutter = {.simulation = simulation, .series = series};
    if (!install_watched(&cutter, count_cut))
        return;
    share_out(&cutter);
    install_watched(&cutter, make_cut);
}
