#include "base/draft_set.h"
#include "base/files.h"
#include "cli/build_flags.h"
#include "cli/log_file.h"
#include "cli/ota_flags.h"
#include "cli/packages.h"
#include "cli/signing_flags.h"
#include "cli/vm_flags.h"
#include "ota/metadata.h"

static const struct flag FLAGS[] = {
    {0, "check", NULL, "keep the package only if it installs on a simulated device"},
    {0, "extracted_input_target_files", "DIR", "NEW unzipped; the build is read from there"},
    {0, "output_metadata_path", "FILE",
     "also write the metadata to FILE and, from Android 12 on, to FILE.pb"},
    {0, "logfile", "FILE", "also write all messages, with those of -v, to FILE"},
    {0},
};

/* For --output_metadata_path. Empty when zeroed. */
struct metadata_files {
    struct draft text;
    struct draft proto;
};

static void metadata_files_close(struct metadata_files *files)
{
    draft_close(&files->text);
    draft_close(&files->proto);
}

static bool copy_entry(const struct zipfile *zip, const char *name, const char *path,
                       struct draft *draft, struct err *err)
{
    const struct zipfile_entry *entry = zipfile_find(zip, name);
    return !entry || (draft_open(draft, path, err) &&
                      zipfile_stream(entry, storage_sink, &draft->storage, err));
}

static bool copy_metadata(const struct call *call, const struct package *package,
                          struct metadata_files *files, struct err *err)
{
    const char *path = flag_value(call, "output_metadata_path");
    if (!path)
        return true;
    SCOPED_FREE char *proto_path = str_format("%s.pb", path);
    SCOPED_ZIPFILE zip = {0};
    if (!zipfile_open_storage(&zip, &package->draft.storage, err))
        return false;
    if (!zipfile_find(&zip, METADATA_PROTO_ENTRY) && file_exists(proto_path))
        report_warning(&call->runtime, "%s is stale: this package has no such metadata",
                       proto_path);
    return copy_entry(&zip, METADATA_ENTRY, path, &files->text, err) &&
           copy_entry(&zip, METADATA_PROTO_ENTRY, proto_path, &files->proto, err);
}

/* The files need not exist yet. */
static bool names_same_file(const char *a, const char *b)
{
    SCOPED_FREE char *above_a = path_parent(a);
    SCOPED_FREE char *above_b = path_parent(b);
    return str_equal(path_basename(a), path_basename(b)) &&
           file_is_same(*above_a ? above_a : ".", *above_b ? above_b : ".");
}

static bool check_outputs(const struct call *call, struct err *err)
{
    const char *metadata = flag_value(call, "output_metadata_path");
    SCOPED_FREE char *proto = metadata ? str_format("%s.pb", metadata) : NULL;
    const char *outputs[] = {call->args.items[1], metadata, proto, flag_value(call, "logfile")};
    for (size_t i = 0; i < ARRAY_COUNT(outputs); i++) {
        if (!outputs[i])
            continue;
        for (size_t j = 0; j < i; j++) {
            if (outputs[j] && names_same_file(outputs[i], outputs[j]))
                return err_set(err, "%s: two outputs have this name; give each its own",
                               outputs[i]);
        }
        if (!check_output_spares_inputs(call, outputs[i], call->args.items[0], err))
            return false;
    }
    return true;
}

static bool find_input(const struct call *call, const char **input, struct err *err)
{
    const char *extracted = flag_value(call, "extracted_input_target_files");
    *input = extracted ? extracted : call->args.items[0];
    return !extracted || directory_exists(extracted) ||
           err_set(err, "--extracted_input_target_files: %s is no directory", extracted);
}

static bool commit(const struct package *package, const struct metadata_files *metadata,
                   struct err *err)
{
    SCOPED_DRAFT_SET outputs = {0};
    return draft_set_add(&outputs, &package->draft, err) &&
           draft_set_add(&outputs, &metadata->text, err) &&
           draft_set_add(&outputs, &metadata->proto, err) && draft_set_commit(&outputs, err);
}

static bool create_package(struct call *call, struct err *err)
{
    const char *input = NULL;
    const char *old_path = flag_value(call, "incremental_from");
    SCOPED_PACKAGER packager = {0};
    SCOPED_BUILD new = {0};
    SCOPED_BUILD old = {0};
    SCOPED_PACKAGE package = {0};
    SCOPED(metadata_files_close) struct metadata_files metadata = {0};
    if (!packager_start(&packager, call, flag_given(call, "check") || flag_given(call, "vm"),
                        err) ||
        !find_input(call, &input, err) || !open_new_build(call, input, &new, err) ||
        (old_path && !open_old_build(call, old_path, &old, err)))
        return false;
    if (!make_package(&packager, &new, old_path ? &old : NULL, call->args.items[1], &package,
                      err) ||
        !copy_metadata(call, &package, &metadata, err))
        return false;
    if (!commit(&package, &metadata, err))
        return false;
    report_step(&call->runtime, "Signed by %s", package.signer);
    if (package.verdict)
        report_step(&call->runtime, "%s: %s", package.is_verified ? "Verified" : "Checked in part",
                    package.verdict);
    return true;
}

static bool run(struct call *call, struct err *err)
{
    const char *log_path = flag_value(call, "logfile");
    if (!check_outputs(call, err))
        return false;
    return log_path ? run_with_log_file(call, log_path, create_package, err)
                    : create_package(call, err);
}

const struct command command_ota = {
    .name = "ota",
    .aosp_name = "ota_from_target_files",
    .rank = 3,
    .summary = "make a full or an incremental package",
    .arguments = "NEW OUT.zip",
    .details = "NEW and OLD are each target-files (a zip or its folder), a product directory or\n"
               "a full package. Without -k, the installed build's default_system_dev_certificate\n"
               "signs if it exists, and else the test key.",
    .example =
        "otaforge ota -k keys/releasekey -i old-target_files.zip new-target_files.zip inc.zip",
    .flags = {OTA_FLAGS, FLAGS, VM_FLAGS, FIRMWARE_FLAGS, SIGNING_FLAGS, BUILD_FLAGS},
    .min_args = 2,
    .max_args = 2,
    .run = run,
};
