#include "ota/formatting.h"

#include <inttypes.h>

#include "edify/parser.h"
#include "model/imported.h"
#include "model/updater_format.h"

#define FS_BLOCK_SIZE 4096
#define CRYPTO_FOOTER_SIZE 16384

static bool keeps_key_in_footer(const struct volume *volume)
{
    SCOPED_STRINGS flags = str_split(volume->flags, ",;");
    return strings_contain(&flags, "encryptable=footer") ||
           strings_contain(&flags, "forceencrypt=footer") ||
           strings_contain(&flags, "forcefdeorfbe=footer");
}

/* For an updater that cannot count back from the partition's end itself. */
static bool find_real_size(const struct ota_job *job, const struct volume *volume, int64_t *size,
                           struct err *err)
{
    SCOPED_FREE char *key = str_format("%s_size", volume_partition_name(volume));
    uint64_t whole = 0;
    if (!build_get_size(job->new, key, &whole, err) ||
        (whole == 0 && !build_get_size(job->installed, key, &whole, err)))
        return false;
    uint64_t reserved = 0 - (uint64_t)volume->length;
    if (whole > INT64_MAX || whole < reserved + FS_BLOCK_SIZE)
        return err_set(err,
                       "%s: recovery.fstab gives %s length=%" PRId64 ", and the updater takes no "
                       "negative size for %s; give the partition's size with --set %s=BYTES",
                       job->installed->origin, volume->mount_point, volume->length, volume->fs_type,
                       key);
    *size = (int64_t)((whole - reserved) / FS_BLOCK_SIZE * FS_BLOCK_SIZE);
    report_warning(job->runtime,
                   "the updater cannot apply length=%" PRId64 " to %s, so it gets %" PRId64
                   " bytes, from %s; on a larger partition the rest stays unused",
                   volume->length, volume->mount_point, *size, key);
    return true;
}

static bool choose_size(const struct ota_job *job, const struct format_rules *rules,
                        const struct volume *volume, int64_t *size, struct err *err)
{
    if (!format_counts_from_end(rules, volume->fs_type))
        return volume->length >= 0 || find_real_size(job, volume, size, err);
    /* Recovery's own wipe leaves this room too. Without it the device cannot encrypt. */
    if (volume->length == 0 && keeps_key_in_footer(volume))
        *size = -CRYPTO_FOOTER_SIZE;
    return true;
}

static bool check_programs(const struct ota_job *job, const struct format_rules *rules,
                           const struct volume *volume, int64_t size, struct err *err)
{
    const struct build *running = job->options->two_step ? job->new : job->installed;
    const char *missing = format_missing_program(rules, volume->fs_type, size, running);
    if (!missing)
        return true;
    const char *remedy = "add it to that recovery's ramdisk";
    if (!format_missing_program(rules, volume->fs_type, size, job->new))
        remedy = "give -2, so that the new recovery installs the package";
    else if (!format_missing_program(rules, volume->fs_type, size, job->installed))
        remedy = "leave out -2, so that the old recovery installs the package";
    return err_set(err, "%s: its recovery has no %s, which the updater runs to format %s as %s; %s",
                   running->origin, missing, volume->mount_point, volume->fs_type, remedy);
}

/* Then its updater, which may be a vendor's, knows that type. */
static bool rom_formats(const struct ota_job *job, const struct volume *volume)
{
    return str_equal(props_get(&job->updater->settings, IMPORTED_SETTING), "files") &&
           !str_equal(volume->mount_point, "/data");
}

bool plan_format(const struct ota_job *job, const struct volume *volume, struct format_plan *plan,
                 struct err *err)
{
    *plan = (struct format_plan){.size = volume->length};
    if (str_equal(volume_medium(volume), "MTD"))
        return true;
    struct format_rules rules =
        format_rules_of(&job->updater->release, buffer_span(&job->updater_bytes));
    if (!format_makes(&rules, volume->fs_type) && !rom_formats(job, volume))
        return err_set(err, "%s: the updater of Android %s cannot format %s as %s",
                       job->updater->origin, job->updater->release.name, volume->mount_point,
                       volume->fs_type);
    plan->runs_from_system = format_runs_from_system(&rules);
    return choose_size(job, &rules, volume, &plan->size, err) &&
           check_programs(job, &rules, volume, plan->size, err);
}

static bool erases_data(const struct expr *call, const struct volume *data)
{
    if (!str_equal(call->text, "format") && !str_equal(call->text, "wipe_block_device"))
        return false;
    for (size_t i = 0; i < call->operands.count; i++) {
        const char *text = call->operands.items[i]->text;
        if (text && (str_equal(text, "/data") || (data && str_equal(text, data->device))))
            return true;
    }
    return false;
}

/* After a restart, recovery opens the package again. */
static bool reads_package(const struct expr *call)
{
    return str_starts_with(call->text, "package_extract_") || str_equal(call->text, "reboot_now");
}

static const struct expr *find_read_after_wipe(const struct edify_script *script,
                                               const struct volume *data)
{
    bool is_erased = false;
    for (size_t i = 0; i < script->exprs.count; i++) {
        const struct expr *expr = script->exprs.items[i];
        if (expr->kind != EXPR_CALL)
            continue;
        if (is_erased && reads_package(expr))
            return expr;
        is_erased = is_erased || erases_data(expr, data);
    }
    return NULL;
}

bool check_data_outlasts_package(const struct ota_job *job, struct err *err)
{
    SCOPED_EDIFY_SCRIPT script = {0};
    struct err reported_later;
    if (!edify_parse(&script, buffer_span(&job->script.text), (struct edify_limits){0},
                     &reported_later))
        return true;
    const struct expr *read =
        find_read_after_wipe(&script, fstab_find(&job->installed->fstab, "/data"));
    if (!read)
        return true;
    SCOPED_FREE char *message =
        str_format("a hook or the extra script formats /data, where the package may lie, before "
                   "%s() needs the package; remove that step, since -w wipes last",
                   read->text);
    if (job->options->wipe_user_data)
        return err_set(err, "%s: %s", job->new->origin, message);
    report_warning(job->runtime, "%s: %s", job->new->origin, message);
    return true;
}
