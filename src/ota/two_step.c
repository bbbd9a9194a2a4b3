#include "ota/two_step.h"

#include <inttypes.h>

#include "ota/raw_partitions.h"

#define RECOVERY_ENTRY "recovery.img"
/* With verified boot, a copy of recovery that is signed for the boot partition. */
#define STAND_IN_ENTRY "recovery-two-step.img"

static const struct node *find_stand_in(const struct build *build)
{
    const struct node *node = tree_find_file(&build->tree, "OTA/" STAND_IN_ENTRY);
    return node ? node : tree_find_file(&build->tree, "IMAGES/" STAND_IN_ENTRY);
}

static bool check_support(const struct build *build, struct err *err)
{
    return release_has(&build->release, FEATURE_TWO_STEP) ||
           err_set(err, "%s: a two-step package needs multistage_support=1 in misc_info.txt",
                   build->origin);
}

bool check_two_step(const struct ota_job *job, struct err *err)
{
    const struct volume *misc = NULL;
    uint64_t boot_size = 0;
    if (!job->options->two_step)
        return true;
    if (!check_support(job->installed, err) || !check_support(job->new, err) ||
        !build_require_volume(job->installed, "/misc", &misc, err) ||
        !build_get_size(job->installed, "boot_size", &boot_size, err))
        return false;
    if (!str_equal(misc->fs_type, "emmc") || misc->device[0] != '/')
        return err_set(err, "%s: recovery.fstab: a two-step package needs an emmc device for /misc",
                       job->installed->origin);
    if (job->new_images.boot.size == 0 || job->new_images.recovery.size == 0)
        return err_set(err, "%s: a two-step package needs a boot and a recovery image",
                       job->new->origin);
    const struct node *stand_in = find_stand_in(job->new);
    uint64_t size = stand_in ? stand_in->content.size : job->new_images.recovery.size;
    if (boot_size > 0 && size > boot_size)
        return err_set(err,
                       "%s: a two-step package puts recovery into the boot partition, but it has "
                       "%" PRIu64 " bytes, and boot_size is %" PRIu64,
                       job->new->origin, size, boot_size);
    return true;
}

static const char *misc_device(const struct ota_job *job)
{
    return fstab_find(&job->installed->fstab, "/misc")->device;
}

static void add_get_stage(struct ota_job *job)
{
    edify_add(&job->script, "get_stage(%s", misc_device(job));
    if (release_has(&job->updater->release, FEATURE_NAMED_STAGE))
        edify_add(&job->script, ", %s", "stage");
    edify_add(&job->script, ")");
}

static bool write_image(struct ota_job *job, const char *mount_point, const char *entry,
                        struct span image, struct err *err)
{
    const struct volume *volume = NULL;
    return build_require_volume(job->installed, mount_point, &volume, err) &&
           script_write_partition(job, volume, entry, image, err);
}

/* Ends the run, and the branch of the script. */
static void add_restart(struct ota_job *job, const char *next_stage, const char *destination)
{
    edify_add(&job->script, "set_stage(%s, %s)", misc_device(job), next_stage);
    edify_or_abort(&job->script, "Cannot write the misc partition.");
    edify_add(&job->script, "reboot_now(%s, %s);\nabort(%s);\nendif;\n", misc_device(job),
              destination, "Cannot restart.");
}

bool script_begin_first_stage(struct ota_job *job, struct err *err)
{
    if (!job->options->two_step)
        return true;
    edify_add(&job->script, "if ");
    add_get_stage(job);
    edify_add(&job->script, " == %s then\n", "2/3");
    if (!write_image(job, "/recovery", RECOVERY_ENTRY, job->new_images.recovery, err))
        return false;
    add_restart(job, "3/3", "recovery");

    edify_add(&job->script, "if ");
    add_get_stage(job);
    edify_add(&job->script, " != %s then\n", "3/3");
    return true;
}

bool script_end_first_stage(struct ota_job *job, struct err *err)
{
    if (!job->options->two_step)
        return true;
    struct span image = job->new_images.recovery;
    const char *entry = RECOVERY_ENTRY;
    const struct node *stand_in = find_stand_in(job->new);
    SCOPED_BUFFER bytes = {0};
    if (stand_in && !content_load(&stand_in->content, &bytes, err))
        return false;
    if (stand_in && !span_equal(buffer_span(&bytes), image)) {
        image = buffer_span(&bytes);
        entry = STAND_IN_ENTRY;
        ota_add_entry(job, entry, content_borrow(&stand_in->content));
    }
    if (!write_image(job, "/boot", entry, image, err))
        return false;
    add_restart(job, "2/3", "");
    return true;
}

void script_end_last_stage(struct ota_job *job)
{
    if (job->options->two_step)
        edify_add(&job->script, "set_stage(%s, %s);\n", misc_device(job), "");
}
