#include "verify/verify.h"

#include "assemble/recovery_patch.h"
#include "device/boot/first_boot.h"
#include "device/image_files.h"
#include "device/inodes.h"
#include "device/provision.h"
#include "device/updater/patch_cache.h"
#include "device/updater/updater.h"
#include "model/imported.h"
#include "verify/admission.h"
#include "verify/compare.h"
#include "verify/coverage.h"
#include "verify/power_cuts.h"

/* A cut costs about as much as the script and the package are long. */
#define CUT_WORK_BUDGET 10000000
#define FEWEST_CUTS 100

struct verifier {
    const struct verify_options *options;
    struct verify_report *report;
    struct build_pair builds;
    struct simulation simulation;
    struct installer installer;
    struct release guessed_release;
    char *recovery_payload; /* these two are paths on the device, and NULL without a target */
    char *recovery_script;
    const char *why_recovery_stays; /* NULL if the first boot or the package must write it */

    struct device before;
    struct device installed; /* as the updater left it */
    struct device started;   /* after the first boot */
    struct device wanted;
    struct installation installation;
};

static void verifier_free(struct verifier *verifier)
{
    installation_free(&verifier->installation);
    device_free(&verifier->before);
    device_free(&verifier->installed);
    device_free(&verifier->started);
    device_free(&verifier->wanted);
    simulation_close(&verifier->simulation);
    free(verifier->recovery_payload);
    free(verifier->recovery_script);
}

/* Takes the summary over. */
static void conclude(struct verifier *verifier, enum verify_check check, enum check_outcome outcome,
                     char *summary)
{
    struct check_result *result = &verifier->report->checks[check];
    free(result->summary);
    result->summary = summary;
    if (result->outcome != OUTCOME_FAILED)
        result->outcome = outcome;
}

/* Takes the fault out of `fault`. */
static void add_fault(struct verifier *verifier, enum verify_check check, struct fault *fault)
{
    struct verify_report *report = verifier->report;
    report->checks[check].outcome = OUTCOME_FAILED;
    report->fault_count++;
    fault->check = check;
    if (report->faults.count < FAULT_LIST_LIMIT)
        LIST_PUSH(&report->faults, *fault);
    else
        fault_free(fault);
    *fault = (struct fault){0};
}

static void add_faults(struct verifier *verifier, enum verify_check check,
                       struct fault_list *faults)
{
    for (size_t i = 0; i < faults->kept.count; i++)
        add_fault(verifier, check, &faults->kept.items[i]);
    verifier->report->fault_count += faults->count - faults->kept.count;
    fault_list_free(faults);
}

static void add_message(struct verifier *verifier, enum verify_check check, const char *message)
{
    struct fault fault = fault_of(0, NULL, message, NULL, NULL);
    add_fault(verifier, check, &fault);
}

static bool has_passed(const struct verifier *verifier, enum verify_check check)
{
    return verifier->report->checks[check].outcome == OUTCOME_PASSED;
}

static const struct release *recovery_release(const struct verifier *verifier)
{
    const struct build *source = verifier->builds.source;
    const struct simulation *simulation = &verifier->simulation;
    if (source)
        return &source->release;
    bool is_corrected = simulation->release == &simulation->corrected_release;
    return is_corrected ? simulation->build_release : simulation->release;
}

static bool hash_entry(void *store, size_t index, struct err *err)
{
    return blob_hash(&((struct blob_store *)store)->entries[index], err);
}

static bool open_package(struct verifier *verifier, const struct runtime *runtime, struct err *err)
{
    struct simulation *simulation = &verifier->simulation;
    const struct storage *package = verifier->options->package;
    if (!update_zip_check_layout(package, NULL, err) ||
        !simulation_open(simulation, package, runtime, err) ||
        !pool_for_each(runtime->pool, simulation->zip.entries.count, hash_entry, &simulation->store,
                       err))
        return false;
    simulation->release = admission_updater_release(simulation, verifier->options);
    if (!simulation->release && admission_guess_release(simulation, &verifier->guessed_release))
        simulation->release = &verifier->guessed_release;
    if (!simulation->release)
        simulation->release = recovery_release(verifier);
    /* Recovery reads the zip first, and then the updater reads it again. */
    return update_zip_check_layout(package, recovery_release(verifier), err) &&
           update_zip_check_layout(package, simulation->release, err);
}

static void check_zip(struct verifier *verifier, const struct runtime *runtime)
{
    struct err refusal;
    report_step(runtime, "Reading the package");
    if (open_package(verifier, runtime, &refusal))
        conclude(verifier, CHECK_ZIP, OUTCOME_PASSED,
                 str_format("%zu entries", verifier->simulation.zip.entries.count));
    else
        add_message(verifier, CHECK_ZIP, refusal.text);
}

static bool check_signature(struct verifier *verifier, struct err *err)
{
    struct fault fault = {0};
    struct check_result *result = &verifier->report->checks[CHECK_SIGNATURE];
    if (!admission_check_signature(verifier->options, result, &fault, err))
        return false;
    if (fault.message)
        add_fault(verifier, CHECK_SIGNATURE, &fault);
    else if (result->outcome != OUTCOME_PASSED)
        strings_add_owned(
            &verifier->report->not_checked,
            str_format("the signature (%s)", result->summary ? result->summary : "skipped"));
    return true;
}

static void check_script(struct verifier *verifier)
{
    SCOPED_FAULT_LIST faults = {0};
    bool is_loaded = updater_load(&verifier->simulation, &faults);
    const struct release *release = verifier->simulation.release;
    if (!is_loaded)
        add_faults(verifier, CHECK_SCRIPT, &faults);
    else if (release)
        conclude(verifier, CHECK_SCRIPT, OUTCOME_PASSED,
                 str_format("it parses, and suits the updater of Android %s", release->name));
    else
        conclude(verifier, CHECK_SCRIPT, OUTCOME_PASSED,
                 str_copy("it parses; its release is not known, so any stock function passes"));
}

static bool hash_build_file(void *store, size_t index, struct err *err)
{
    struct blob *blob = ((struct blob_store *)store)->blobs.items[index];
    return !blob->is_build_file || blob_hash(blob, err);
}

/* Hashes the files of the builds that have been put on a device so far. */
static bool hash_build_files(struct simulation *simulation, struct err *err)
{
    return pool_for_each(simulation->runtime->pool, simulation->store.blobs.count, hash_build_file,
                         &simulation->store, err);
}

static bool find_recovery_pair(struct verifier *verifier, struct err *err)
{
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!recovery_paths_of(verifier->builds.target, &paths, err))
        return false;
    verifier->recovery_payload = device_path_of(paths.payload);
    verifier->recovery_script = device_path_of(paths.script);
    const struct build *target = verifier->builds.target;
    const struct partition *holder = build_partition_holding(target, paths.script);
    verifier->why_recovery_stays = recovery_patch_obstacle(target);
    if (!verifier->why_recovery_stays && holder && holder->image.source == IMAGE_TAKEN &&
        release_has(&target->release, FEATURE_RECOVERY_PATCH_IN_BUILD) &&
        !tree_find_file(&target->tree, paths.script))
        verifier->why_recovery_stays = "the build's finished image has no " RECOVERY_SCRIPT_NAME;
    return true;
}

static bool set_up_devices(struct verifier *verifier, struct err *err)
{
    struct simulation *simulation = &verifier->simulation;
    struct build_pair builds = verifier->builds;
    props_set_all(&simulation->given_props, &verifier->options->props);
    if (!provision_simulation(simulation, builds, err))
        return false;
    if (builds.target && (!provision_new_device(simulation, builds, &verifier->wanted, err) ||
                          !find_recovery_pair(verifier, err)))
        return false;
    if (!provision_old_device(simulation, builds, &verifier->before, err))
        return false;
    if (!simulation_uses_blocks(simulation) && !hash_build_files(simulation, err))
        return false;
    if (!verifier->options->vm)
        patch_cache_prepare(simulation);
    return true;
}

/* A ROM may keep the metadata of the incremental that it was made from. Recovery ignores that. */
static bool has_whole_system(struct simulation *simulation)
{
    return blob_of_entry(&simulation->store, "system/build.prop") &&
           !simulation_script_calls(simulation, "apply_patch") &&
           !simulation_script_calls(simulation, "apply_patch_check");
}

static bool admit(struct verifier *verifier, struct fault *fault)
{
    struct simulation *simulation = &verifier->simulation;
    const char *needed = props_get(&simulation->metadata, "pre-build");
    if (needed && !verifier->builds.source && !has_whole_system(simulation))
        return fault_set(fault, NULL, "it is an incremental package: give --source the build %s",
                         needed);
    return admission_check_metadata(simulation, recovery_release(verifier),
                                    &simulation->old_recovery_props, fault);
}

static bool install(const struct verifier *verifier, struct device *device,
                    struct installation *installation)
{
    return verifier->installer.install(verifier->installer.state, device, installation);
}

/* Takes the cause over. */
static void conclude_not_run(struct verifier *verifier, char *cause)
{
    struct check_result *result = &verifier->report->checks[CHECK_INSTALL];
    free(result->summary);
    *result = (struct check_result){OUTCOME_NOT_RUN, cause};
}

static void check_install(struct verifier *verifier)
{
    struct installation *installation = &verifier->installation;
    const struct build *source = verifier->builds.source;
    installation->is_observed = true;
    device_copy_flash(&verifier->installed, &verifier->before);
    bool finished = admit(verifier, &installation->abort) &&
                    install(verifier, &verifier->installed, installation);
    if (installation->obstacle) {
        conclude_not_run(verifier, str_copy(installation->obstacle));
        return;
    }
    /* With a target, the comparison tells whether a failure that the script ignored matters. */
    if (!finished || !verifier->builds.target || installation->strays.count > 0)
        add_faults(verifier, CHECK_INSTALL, &installation->ignored);
    add_faults(verifier, CHECK_INSTALL, &installation->strays);
    if (!finished) {
        add_fault(verifier, CHECK_INSTALL, &installation->abort);
        return;
    }
    struct fault refusal = {0};
    if (installation->reboots > 0)
        admission_check_after_restart(verifier->options, &refusal, &verifier->report->not_checked);
    if (refusal.message) {
        add_fault(verifier, CHECK_INSTALL, &refusal);
        return;
    }
    SCOPED_FREE char *restarts = str_format(", restarting %u times", installation->reboots);
    conclude(verifier, CHECK_INSTALL, OUTCOME_PASSED,
             str_format("it runs to the end on %s%s%s",
                        source ? "a device that holds " : "a blank device",
                        source ? source->origin : "", installation->reboots ? restarts : ""));
}

/* The first boot mounts the images that the package wrote. */
static bool open_written_images(struct verifier *verifier, struct fault *fault)
{
    for (size_t i = 0; i < verifier->started.partitions.count; i++) {
        struct device_partition *partition = verifier->started.partitions.items[i];
        bool is_raw = fs_type_is_raw(partition->fs_type);
        if (partition->root || is_raw || (!partition->image && partition->blocks.count == 0))
            continue;
        struct err err;
        enum image_files result = image_files_read(&verifier->simulation, partition, &err);
        if (result == IMAGE_FILES_DAMAGED)
            return fault_set(fault, device_partition_name(partition), "it cannot be mounted: %s",
                             err.text);
        /* Where the blocks are the target's, as the next check demands, so are the files. */
        const struct device_partition *wanted =
            device_partition_for(&verifier->wanted, partition->mount_point);
        if (result == IMAGE_FILES_NOT_EXT && partition->blocks.count > 0 && wanted &&
            wanted->root && wanted->blocks.count > 0)
            partition->root = inode_copy(wanted->root, NULL, partition);
    }
    return true;
}

/*
 * A prebuilt vendor image may hold a script for another build's boot image, and so may a ROM whose
 * kernel was replaced. Such a script fails on every device, and changes nothing.
 */
static bool may_have_stale_recovery_script(const struct verifier *verifier)
{
    const struct build *target = verifier->builds.target;
    if (!target)
        return false;
    bool needs_no_script =
        !verifier->simulation.new_recovery || build_partition(target, "recovery")->is_requested;
    return recovery_patch_obstacle(target) ||
           (needs_no_script && props_get(&target->settings, IMPORTED_SETTING));
}

static void check_recovery(struct verifier *verifier)
{
    static const struct {
        enum check_outcome outcome;
        const char *summary;
    } RESULTS[] = {
        [FIRST_BOOT_FAILED] = {OUTCOME_FAILED, "the first boot cannot rebuild it"},
        [FIRST_BOOT_NO_SCRIPT] = {OUTCOME_SKIPPED, "no install-recovery.sh rebuilds it"},
        [FIRST_BOOT_UNKNOWN_SCRIPT] = {OUTCOME_SKIPPED, "the old install-recovery.sh stays"},
        [FIRST_BOOT_RECOVERY_WAS_CURRENT] = {OUTCOME_PASSED, "the first boot finds it current"},
        [FIRST_BOOT_REBUILT_RECOVERY] = {OUTCOME_PASSED, "the first boot rebuilds it"},
    };
    struct fault fault = {0};
    device_copy_flash(&verifier->started, &verifier->installed);
    enum first_boot result = FIRST_BOOT_FAILED;
    bool is_mounted = open_written_images(verifier, &fault);
    if (is_mounted)
        result = first_boot_run(&verifier->simulation, &verifier->started,
                                verifier->recovery_script, &fault);
    if (is_mounted && result == FIRST_BOOT_FAILED && may_have_stale_recovery_script(verifier)) {
        SCOPED_BUFFER why = {0};
        fault_format(&fault, &why);
        simulation_note(&verifier->simulation, "the build's own " RECOVERY_SCRIPT_NAME " fails: %s",
                        buffer_text(&why));
        result = FIRST_BOOT_NO_SCRIPT;
    }
    conclude(verifier, CHECK_RECOVERY, RESULTS[result].outcome, str_copy(RESULTS[result].summary));
    if (result == FIRST_BOOT_FAILED)
        add_fault(verifier, CHECK_RECOVERY, &fault);
    else
        fault_free(&fault);
}

static void note_limits_of(struct simulation *simulation, const struct comparison *comparison)
{
    if (comparison->labels_left_to_device > 0)
        simulation_skip(simulation, "the labels of %zu paths, left to recovery's file_contexts",
                        comparison->labels_left_to_device);
    if (comparison->symlinks_with_other_label > 0)
        simulation_note(simulation,
                        "symlinks that may not have the label that the build gives them: %zu",
                        comparison->symlinks_with_other_label);
}

static void settle_ignored_failures(struct verifier *verifier, bool had_effect)
{
    struct fault_list *ignored = &verifier->installation.ignored;
    if (had_effect)
        add_faults(verifier, CHECK_INSTALL, ignored);
    for (size_t i = 0; i < ignored->kept.count; i++) {
        SCOPED_BUFFER text = {0};
        fault_format(&ignored->kept.items[i], &text);
        simulation_note(&verifier->simulation, "%s", buffer_text(&text));
    }
}

static void check_contents(struct verifier *verifier)
{
    const struct build *target = verifier->builds.target;
    if (!target) {
        conclude(verifier, CHECK_CONTENTS, OUTCOME_SKIPPED, str_copy("there is no --target"));
        strings_add(&verifier->report->not_checked, "the partitions (there is no --target)");
        return;
    }
    SCOPED_FAULT_LIST faults = {0};
    struct comparison comparison = {
        .simulation = &verifier->simulation,
        .faults = &faults,
        .is_with_build = true,
        .build = target,
        .checks_labels = release_has(&target->release, FEATURE_LABELS),
        .recovery_payload = verifier->recovery_payload,
        .recovery_script = verifier->recovery_script,
        .recovery_pair_may_differ = target->has_made_recovery_patch,
    };
    const struct coverage coverage = {
        .comparison = &comparison,
        .builds = verifier->builds,
        .wanted = &verifier->wanted,
        .found = &verifier->started,
        .why_recovery_stays = verifier->why_recovery_stays,
        .not_checked = &verifier->report->not_checked,
    };
    compare_all_partitions(&coverage);
    note_limits_of(&verifier->simulation, &comparison);
    settle_ignored_failures(verifier, faults.count > 0);
    conclude(verifier, CHECK_CONTENTS, OUTCOME_PASSED,
             str_format("%zu paths and %zu images against %s", comparison.paths, comparison.images,
                        target->origin));
    add_faults(verifier, CHECK_CONTENTS, &faults);
}

static void note_other_writes(struct verifier *verifier)
{
    const struct device *device = &verifier->installed;
    for (size_t i = 0; device->has_fstab && i < device->partitions.count; i++) {
        const struct device_partition *partition = device->partitions.items[i];
        if (partition->was_written && !partition->is_listed && !partition->group && partition->node)
            simulation_note(&verifier->simulation,
                            "it writes %s, which the fstab does not list; it is taken to exist",
                            partition->node);
        else if (partition->was_written && str_equal(partition->mount_point, "/data"))
            simulation_note(&verifier->simulation, "it changes or wipes /data");
    }
}

static void check_reinstall(struct verifier *verifier)
{
    SCOPED_DEVICE device = {0};
    SCOPED_INSTALLATION installation = {0};
    struct fault fault = {0};
    device_copy_flash(&device, &verifier->started);
    install(verifier, &device, &installation);
    const struct cut_trial trial = {.device = &device, .installation = &installation};
    if (trial_ends_as(&verifier->simulation, &trial, &verifier->started, &fault))
        conclude(verifier, CHECK_REINSTALL, OUTCOME_PASSED,
                 str_copy("a second run changes nothing"));
    else
        add_fault(verifier, CHECK_REINSTALL, &fault);
}

static size_t cut_limit_of(const struct verifier *verifier)
{
    const struct simulation *simulation = &verifier->simulation;
    if (verifier->options->cut_limit > 0)
        return verifier->options->cut_limit;
    if (verifier->options->vm)
        return VM_DEFAULT_CUTS;
    size_t work = simulation->script.exprs.count + 4 * simulation->store.blobs.count;
    for (size_t i = 0; i < verifier->installed.partitions.count; i++)
        work += verifier->installed.partitions.items[i]->blocks.count / 4;
    return MAX(CUT_WORK_BUDGET / work, FEWEST_CUTS);
}

static void check_power_cuts(struct verifier *verifier)
{
    struct simulation *simulation = &verifier->simulation;
    struct verify_report *report = verifier->report;
    bool patches_files =
        simulation_script_calls(simulation, "apply_patch") && !simulation_uses_blocks(simulation);
    size_t failed_cuts = 0;
    for (int is_nearly_full = 0; is_nearly_full <= patches_files; is_nearly_full++) {
        struct cut_check check = {.simulation = simulation,
                                  .installer = &verifier->installer,
                                  .after = &verifier->installed,
                                  .series = {.before = &verifier->before,
                                             .is_nearly_full = is_nearly_full,
                                             .limit = cut_limit_of(verifier)}};
        report_step(simulation->runtime, "Cutting the power%s",
                    is_nearly_full ? " on a nearly full device" : "");
        cut_check_run(&check);
        report->cut_points += check.series.points;
        report->cuts_made += check.cuts;
        failed_cuts += check.failed_cuts;
        add_faults(verifier, CHECK_POWER_CUTS, &check.faults);
    }
    SCOPED_BUFFER summary = {0};
    if (report->cuts_made == report->cut_points)
        buffer_printf(&summary, "at each of %zu points", report->cuts_made);
    else
        buffer_printf(&summary, "at %zu of %zu points, %s", report->cuts_made, report->cut_points,
                      report->is_by_vm ? "commits of a journal first"
                                       : "spread over every kind of write");
    if (patches_files)
        buffer_add_text(&summary, ", with room to spare and nearly full");
    if (failed_cuts > 0)
        buffer_printf(&summary, "; %zu do not resume", failed_cuts);
    conclude(verifier, CHECK_POWER_CUTS, OUTCOME_PASSED, buffer_take_text(&summary));
}

/* Removes the faults from `first` on, with the checks that found them. */
static void withdraw_faults(struct verify_report *report, size_t first)
{
    while (report->faults.count > first)
        fault_free(&report->faults.items[--report->faults.count]);
    report->fault_count = first;
    for (enum verify_check check = CHECK_INSTALL; check < CHECK_COUNT; check++) {
        free(report->checks[check].summary);
        report->checks[check] = (struct check_result){0};
    }
}

/* Where the installer lacks something, only a comparison that holds proves anything. */
static void settle_doubt(struct verifier *verifier, size_t earlier_faults)
{
    struct verify_report *report = verifier->report;
    const char *doubt = verifier->installation.doubt;
    if (!doubt || verifier->installation.obstacle)
        return;
    if (report->fault_count == earlier_faults && verifier->builds.target) {
        simulation_skip(&verifier->simulation, "%s", doubt);
        return;
    }
    SCOPED_BUFFER cause = {0};
    buffer_add_text(&cause, doubt);
    if (report->faults.count > earlier_faults) {
        buffer_add_text(&cause, "; so this may not happen on a phone: ");
        fault_format(&report->faults.items[earlier_faults], &cause);
    }
    withdraw_faults(report, earlier_faults);
    conclude_not_run(verifier, buffer_take_text(&cause));
}

static void check_installation(struct verifier *verifier)
{
    size_t earlier_faults = verifier->report->fault_count;
    check_install(verifier);
    if (has_passed(verifier, CHECK_INSTALL)) {
        note_other_writes(verifier);
        check_recovery(verifier);
        check_contents(verifier);
    }
    settle_doubt(verifier, earlier_faults);
    if (verifier->options->power_cuts && verify_report_is_ok(verifier->report)) {
        check_reinstall(verifier);
        check_power_cuts(verifier);
    }
}

static bool run_checks(struct verifier *verifier, const struct runtime *runtime, struct err *err)
{
    check_zip(verifier, runtime);
    if (!has_passed(verifier, CHECK_ZIP))
        return true;
    if (!check_signature(verifier, err))
        return false;
    const struct vm_options *vm = verifier->options->vm;
    char *obstacle = vm ? vm_check_updater(&verifier->simulation) : NULL;
    if (obstacle) {
        conclude_not_run(verifier, obstacle);
        return true;
    }
    check_script(verifier);
    if (!has_passed(verifier, CHECK_SCRIPT))
        return true;
    report_step(runtime, "Installing on %s", verify_report_device(verifier->report));
    verifier->installer =
        vm ? vm_installer(&verifier->simulation, vm) : updater_installer(&verifier->simulation);
    if (!set_up_devices(verifier, err))
        return false;
    check_installation(verifier);
    return true;
}

bool verify_package(const struct verify_options *options, const struct runtime *runtime,
                    struct verify_report *report, struct err *err)
{
    static const struct runtime SILENT = {0};
    SCOPED(verifier_free)
    struct verifier verifier = {
        .options = options, .report = report, .builds = {options->source, options->target}};
    struct simulation *simulation = &verifier.simulation;
    report->is_by_vm = options->vm != NULL;
    if (!run_checks(&verifier, runtime ? runtime : &SILENT, err))
        return false;
    if (simulation->store.is_broken)
        return err_set(err, "%s", simulation->store.failure.text);
    report->not_simulated = simulation->not_simulated;
    report->notes = simulation->notes;
    simulation->not_simulated = simulation->notes = (struct strings){0};
    return true;
}
