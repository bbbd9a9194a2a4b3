#include "ota/package_updater.h"

#include <sys/stat.h>

#include "edify/evaluator.h"
#include "model/imported.h"
#include "model/updater_release.h"
#include "ota/package_writer.h"

#define UPDATER_PATH "OTA/bin/updater"

/* Stock 8.0 has only the first, and later ones neither. */
static const char *const FILE_FUNCTIONS[] = {"package_extract_dir", "delete_recursive"};

const struct build *build_with_updater(const struct ota_options *options, const struct build *new,
                                       const struct build *old)
{
    return old && options->downgrade ? old : new;
}

/* On 4.x, AOSP's -b is another flag, which does nothing. */
static const char *given_updater(const struct ota_options *options, const struct build *new)
{
    return release_has(&new->release, FEATURE_BLOCK_PACKAGES) ? options->updater : NULL;
}

static bool open_updater(const struct ota_options *options, const struct build *new,
                         const struct build *old, struct content *content, struct err *err)
{
    if (given_updater(options, new))
        return content_open_file(content, given_updater(options, new), err);
    const struct build *build = build_with_updater(options, new, old);
    const struct node *own = tree_find_file(&build->tree, UPDATER_PATH);
    if (!own)
        return err_set(err,
                       "%s has no updater (" UPDATER_PATH "); build it, or name it with --updater",
                       build->origin);
    *content = content_borrow(&own->content);
    return true;
}

/* `binary` borrows from `bytes`. */
static bool read_updater(const struct content *content, struct buffer *bytes,
                         struct updater_binary *binary, struct err *err)
{
    if (content->size <= UPDATER_SIZE_LIMIT && !content_load(content, bytes, err))
        return false;
    *binary = updater_binary_of(buffer_span(bytes));
    return true;
}

bool updater_needs_blocks(const struct ota_options *options, const struct build *new,
                          const struct build *old)
{
    SCOPED(content_free) struct content content = {0};
    SCOPED_BUFFER bytes = {0};
    struct updater_binary binary;
    struct err left_to_add_updater;
    if (!open_updater(options, new, old, &content, &left_to_add_updater) ||
        !read_updater(&content, &bytes, &binary, &left_to_add_updater))
        return false;
    for (size_t i = 0; i < ARRAY_COUNT(FILE_FUNCTIONS); i++) {
        if (updater_binary_lacks(&binary, FILE_FUNCTIONS[i]))
            return true;
    }
    /* LineageOS's later ones extract files, and cannot patch them. A ROM may do with that. */
    const struct build *build = build_with_updater(options, new, old);
    const struct release release = updater_release(&binary, &build->release);
    return !release_has(&release, FEATURE_FILE_PACKAGES) &&
           !str_equal(props_get(&(old ? old : new)->settings, IMPORTED_SETTING), "files");
}

static const char *updater_origin(const struct ota_job *job)
{
    const char *given = given_updater(job->options, job->new);
    return given ? given : job->updater->origin;
}

static bool require(const struct ota_job *job, const char *function, const char *purpose,
                    struct err *err)
{
    return !updater_binary_lacks(&job->updater_binary, function) ||
           err_set(err, "%s: the updater has no function %s(), which %s; use another updater",
                   updater_origin(job), function, purpose);
}

/* check_updater_runs would find these too, but only after all the patches are made. */
static bool check_kind_of_package(const struct ota_job *job, struct err *err)
{
    if (job->options->two_step && !require(job, "reboot_now", "a two-step package needs", err))
        return false;
    if (props_is_true(&job->new->settings, "use_dynamic_partitions") &&
        !require(job, "update_dynamic_partitions", "dynamic partitions need", err))
        return false;
    if (job->uses_blocks)
        return require(job, "block_image_update", "a block-based package needs", err);
    for (size_t i = 0; i < ARRAY_COUNT(FILE_FUNCTIONS); i++) {
        if (!require(job, FILE_FUNCTIONS[i], "a file-based package needs", err))
            return false;
    }
    if (job->old && !release_has(&job->updater->release, FEATURE_FILE_PACKAGES))
        return err_set(err,
                       "%s: the updater is of Android 8 or later, and cannot patch files; ship a "
                       "full package, or use another updater",
                       updater_origin(job));
    return true;
}

static bool has_lost(const struct ota_job *job, const struct release *of_build,
                     enum feature feature)
{
    return release_has(of_build, feature) && !release_has(&job->updater->release, feature);
}

static bool check_file_metadata(const struct ota_job *job, const struct release *of_build,
                                struct err *err)
{
    const char *origin = updater_origin(job);
    if (has_lost(job, of_build, FEATURE_SET_METADATA)) {
        if (release_has(&job->new->release, FEATURE_NEEDS_LABELS))
            return err_set(err,
                           "%s: the updater has no function set_metadata(), and Android %s does "
                           "not start without SELinux labels; use another updater",
                           origin, job->new->release.name);
        report_warning(job->runtime,
                       "%s: the updater has no function set_metadata(), so the package sets no "
                       "SELinux labels and no capabilities",
                       origin);
    } else if (has_lost(job, of_build, FEATURE_SYMLINK_LABELS)) {
        report_warning(job->runtime,
                       "%s: the updater is older than Android 5.0, so the package sets no SELinux "
                       "labels on symlinks",
                       origin);
    }
    if (has_lost(job, of_build, FEATURE_RETOUCH) && !job->options->no_aslr)
        report_warning(job->runtime,
                       "%s: the updater has no function retouch_binaries(), so the package does "
                       "not randomise the addresses of libraries",
                       origin);
    return true;
}

static bool check_what_is_lost(const struct ota_job *job, const struct release *of_build,
                               struct err *err)
{
    if (has_lost(job, of_build, FEATURE_MOUNT_OPTIONS) &&
        props_get(&job->installed->settings, "recovery_mount_options"))
        report_warning(job->runtime,
                       "%s: the updater's mount() takes no options, so the package leaves out "
                       "recovery_mount_options",
                       updater_origin(job));
    if (!job->uses_blocks)
        return check_file_metadata(job, of_build, err);
    if (job->old && has_lost(job, of_build, FEATURE_TRANSFER_LIST_3))
        report_warning(job->runtime,
                       "%s: the updater is older than Android 6.0, so the package cannot resume "
                       "after a power cut",
                       updater_origin(job));
    return true;
}

bool add_updater(struct ota_job *job, struct err *err)
{
    struct content content = {0};
    if (job->options->updater && !given_updater(job->options, job->new))
        report_warning(job->runtime, "-b is ignored for Android %s, as by AOSP; --updater is not",
                       job->new->release.name);
    if (!open_updater(job->options, job->new, job->old, &content, err))
        return false;
    ota_add_entry(job, UPDATER_ENTRY, content)->unix_mode = S_IFREG | 0755;
    if (content.size == 0)
        return err_set(err, "%s: the updater is empty; build or copy it again",
                       updater_origin(job));
    if (!read_updater(&content, &job->updater_bytes, &job->updater_binary, err))
        return false;

    const struct release *of_build = &job->updater->release;
    job->corrected_build = *job->updater;
    job->corrected_build.release = updater_release(&job->updater_binary, of_build);
    job->updater = &job->corrected_build;
    return check_kind_of_package(job, err) && check_what_is_lost(job, of_build, err);
}

bool check_updater_runs(const struct ota_job *job, const struct edify_script *script,
                        struct err *err)
{
    SCOPED_STRINGS checked = {0};
    for (size_t i = 0; job->updater_binary.has_names && i < script->exprs.count; i++) {
        const struct expr *call = script->exprs.items[i];
        if (call->kind != EXPR_CALL || edify_is_builtin(call->text) ||
            strings_contain(&checked, call->text))
            continue;
        if (!require(job, call->text, "the script calls", err))
            return false;
        strings_add(&checked, call->text);
    }
    return true;
}
