#include "ota/script_steps.h"

#include <inttypes.h>

#include "base/text.h"
#include "model/imported.h"
#include "ota/extensions.h"
#include "ota/formatting.h"
#include "ota/oem.h"

#define PROGRESS_STEPS 50
/* About what the flash of such devices takes. It only paces the bar. */
#define BYTES_PER_SECOND (8 * MIB)

static void add_names(struct strings *names, const struct strings *added)
{
    for (size_t i = 0; i < added->count; i++)
        strings_add_once(names, added->items[i]);
}

/* A recovery from elsewhere may know the phone by any of its names, under either property. */
static void check_device_name(struct ota_job *job)
{
    const char *product = props_get(&job->installed->props, "ro.build.product");
    SCOPED_STRINGS names = {0};
    add_names(&names, &ota_installed_identity(job)->variants.devices);
    add_names(&names, &job->new_identity.variants.devices);
    if (product && !props_get(&job->new->settings, ONLY_DEVICES_SETTING))
        strings_add_once(&names, product);
    add_names(&names, &job->new_identity.other_devices);

    for (size_t i = 0; i < names.count; i++)
        edify_add(
            &job->script,
            "getprop(\"ro.product.device\") == %s || getprop(\"ro.build.product\") == %s ||\n",
            names.items[i], names.items[i]);
    SCOPED_FREE char *expected = strings_join(&names, " or ");
    SCOPED_FREE char *message = str_format("This package is for %s; this device is ", expected);
    edify_add(&job->script, "    abort(%s + getprop(\"ro.product.device\") + \".\");\n", message);
}

/* Checks such as "this name or that model" take devices that the build's name alone would not. */
static bool rom_checks_name_itself(const struct ota_job *job)
{
    const struct props *settings = &job->new->settings;
    SCOPED_STRINGS keys = props_split(settings, CHECKED_PROPS_SETTING, " ");
    return tree_find_file(&job->new->tree, ROM_CHECKS_PATH) &&
           !props_get(settings, ONLY_DEVICES_SETTING) &&
           (strings_contain(&keys, "ro.product.device") ||
            strings_contain(&keys, "ro.build.product"));
}

static bool add_rom_checks(struct ota_job *job, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!tree_find_file(&job->new->tree, ROM_CHECKS_PATH))
        return true;
    if (!build_read_text(job->new, ROM_CHECKS_PATH, &text, err))
        return false;
    return edify_add_script(&job->script, buffer_span(&text), err) ||
           err_wrap(err, "%s: " ROM_CHECKS_PATH, job->new->origin);
}

bool script_check_device(struct ota_job *job, struct err *err)
{
    if (!job->old && !job->options->no_prereq)
        edify_add(&job->script,
                  "!less_than_int(%" PRIu64 ", getprop(\"ro.build.date.utc\")) ||\n"
                  "    abort(\"This package is older than the installed build, of \" + "
                  "getprop(\"ro.build.date\") + \".\");\n",
                  job->new_identity.timestamp);
    if (build_oem_properties(job->new) && !script_check_oem(job, err))
        return false;
    if (!build_oem_properties(job->new) && !rom_checks_name_itself(job))
        check_device_name(job);
    return add_rom_checks(job, err) && ota_run_hook(job, HOOK_ASSERTIONS, err);
}

void script_print_builds(struct ota_job *job)
{
    if (job->old)
        edify_print(&job->script, "Source: %s", job->old_identity.title);
    edify_print(&job->script, "Target: %s", job->new_identity.title);
}

bool volume_has_slots(const struct ota_job *job, const struct volume *volume)
{
    return volume && volume_has_flag(volume, "slotselect") &&
           release_has(&job->updater->release, FEATURE_SLOT_SUFFIX);
}

void script_add_slotted(struct ota_job *job, const struct volume *volume, const char *name)
{
    if (volume_has_slots(job, volume))
        edify_add(&job->script, "add_slot_suffix(%s)", name);
    else
        edify_add(&job->script, "%s", name);
}

void script_add_device(struct ota_job *job, const struct volume *volume)
{
    bool is_dynamic = volume_has_flag(volume, "logical") &&
                      release_has(&job->updater->release, FEATURE_DYNAMIC_PARTITIONS);
    if (is_dynamic)
        edify_add(&job->script, "map_partition(");
    script_add_slotted(job, volume, volume->device);
    if (is_dynamic)
        edify_add(&job->script, ")");
}

bool script_find_volume(const struct ota_job *job, const char *mount_point,
                        const struct volume **volume, struct err *err)
{
    /* With system as root, the fstab may have it at "/". */
    const struct volume *system = build_volume_of(job->installed, "system");
    if (system && str_equal(mount_point, "/system"))
        mount_point = system->mount_point;
    return build_require_volume(job->installed, mount_point, volume, err);
}

void script_check_cache(struct ota_job *job)
{
    if (job->cache_needed == 0)
        return;
    /* After a power cut the saved source takes up room that the first run has already found. */
    edify_add(&job->script, "apply_patch_space(%" PRIu64 ") || apply_patch_check(%s)",
              job->cache_needed, SAVED_SOURCE);
    edify_or_abort(&job->script, "/cache needs %" PRIu64 " bytes free.", job->cache_needed);
}

void script_unmount_if_mounted(struct ota_job *job, const char *mount_point)
{
    edify_add(&job->script, "if is_mounted(%s) then unmount(%s) endif;\n", mount_point,
              mount_point);
}

bool script_format(struct ota_job *job, const char *mount_point, struct err *err)
{
    const struct volume *volume = NULL;
    struct format_plan plan = {0};
    if (!script_find_volume(job, mount_point, &volume, err) ||
        !plan_format(job, volume, &plan, err))
        return false;
    SCOPED_FREE char *length = str_format("%" PRId64, plan.size);
    if (plan.runs_from_system && !str_equal(mount_point, "/system"))
        script_unmount_if_mounted(job, "/system");
    script_unmount_if_mounted(job, mount_point);
    edify_add(&job->script, "format(%s, %s, ", volume->fs_type, volume_medium(volume));
    script_add_device(job, volume);
    if (job->updater->release.format_arguments >= 4)
        edify_add(&job->script, ", %s", length);
    if (job->updater->release.format_arguments >= 5)
        edify_add(&job->script, ", %s", mount_point);
    edify_add(&job->script, ")");
    edify_or_abort(&job->script, "Cannot format %s.", mount_point);
    return true;
}

/* From "ext4=a,b|f2fs=c" in the settings, and a context= of the fstab. Free the result. */
static char *mount_options_of(const struct build *build, const struct volume *volume)
{
    SCOPED_STRINGS by_type = props_split(&build->settings, "recovery_mount_options", "|");
    SCOPED_STRINGS in_fstab = str_split(volume->mount_options, ",");
    SCOPED_FREE char *prefix = str_format("%s=", volume->fs_type);
    SCOPED_STRINGS options = {0};
    for (size_t i = 0; i < by_type.count; i++) {
        if (str_starts_with(by_type.items[i], prefix))
            strings_add(&options, by_type.items[i] + strlen(prefix));
    }
    for (size_t i = 0; i < in_fstab.count; i++) {
        if (str_starts_with(in_fstab.items[i], "context="))
            strings_add(&options, in_fstab.items[i]);
    }
    return strings_join(&options, ",");
}

void script_add_mount_call(struct ota_job *job, const struct volume *volume,
                           const char *mount_point)
{
    edify_add(&job->script, "mount(%s, %s, ", volume->fs_type, volume_medium(volume));
    script_add_device(job, volume);
    edify_add(&job->script, ", %s", mount_point);
    SCOPED_FREE char *options = mount_options_of(job->installed, volume);
    if (*options && release_has(&job->updater->release, FEATURE_MOUNT_OPTIONS))
        edify_add(&job->script, ", %s", options);
    edify_add(&job->script, ")");
}

bool script_mount(struct ota_job *job, const char *mount_point, struct err *err)
{
    const struct volume *volume = NULL;
    if (!script_find_volume(job, mount_point, &volume, err))
        return false;
    /* A recovery from elsewhere may have left it mounted read-only. */
    script_unmount_if_mounted(job, mount_point);
    script_add_mount_call(job, volume, mount_point);
    edify_or_abort(&job->script, "Cannot mount %s.", mount_point);
    return true;
}

void script_unmount(struct ota_job *job, const char *mount_point)
{
    edify_add(&job->script, "unmount(%s);\n", mount_point);
}

bool has_set_metadata(const struct ota_job *job)
{
    const struct release *release = &job->updater->release;
    return release_has(release, FEATURE_SET_METADATA) ||
           !release_has(release, FEATURE_FILE_PACKAGES);
}

bool script_wipe_user_data(struct ota_job *job, struct err *err)
{
    if (!check_data_outlasts_package(job, err))
        return false;
    if (!job->options->wipe_user_data)
        return true;
    edify_print(&job->script, "Erasing user data...");
    return script_format(job, "/data", err);
}

bool script_add_extra(struct ota_job *job, struct err *err)
{
    const char *path = job->options->extra_script;
    SCOPED_BUFFER text = {0};
    if (!path)
        return true;
    if (!text_read_file(path, &text, err))
        return false;
    return edify_add_script(&job->script, buffer_span(&text), err) || err_wrap(err, "%s", path);
}

struct script_progress script_progress_start(struct ota_job *job, double share, uint64_t total)
{
    edify_add(&job->script, "show_progress(%f, 0);\n", share);
    return (struct script_progress){.script = &job->script, .total = MAX(total, 1)};
}

void script_progress_advance(struct script_progress *progress, uint64_t bytes)
{
    progress->done = MIN(progress->done + bytes, progress->total);
    unsigned step = (unsigned)(progress->done * PROGRESS_STEPS / progress->total);
    if (step > progress->step_shown)
        edify_add(progress->script, "set_progress(%f);\n", (double)step / PROGRESS_STEPS);
    progress->step_shown = step;
}

void script_progress_timed(struct ota_job *job, double share, uint64_t bytes)
{
    edify_add(&job->script, "show_progress(%f, %" PRIu64 ");\n", share,
              1 + bytes / BYTES_PER_SECOND);
}
