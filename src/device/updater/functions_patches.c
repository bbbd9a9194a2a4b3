/* The updater's functions that hash and patch files and raw partitions. */
#include "base/files.h"
#include "device/updater/applypatch.h"
#include "device/updater/functions.h"

#define READ_TEXT_LIMIT MIB

static struct applypatch tool_of(struct invocation *call)
{
    return (struct applypatch){call->simulation, call->device, &call->failure};
}

static bool read_size(const struct invocation *call, size_t index, uint64_t *size)
{
    return str_to_number(arg(call, index), 10, size) ||
           err_set(call->err, "%s: \"%s\" is no number of bytes", call->name, arg(call, index));
}

/* Each function here takes what it reads as its first argument. */
static bool reads_unknown_firmware(struct invocation *call)
{
    struct applypatch tool = tool_of(call);
    return applypatch_names_unknown_firmware(&tool, arg(call, 0));
}

static bool give_unknown_firmware(struct invocation *call)
{
    SCOPED_STRINGS fields = str_split(arg(call, 0), ":");
    SCOPED_FREE char *what =
        str_format("%s of the firmware that %s holds", call->name, fields.items[1]);
    return give_unknown(call, what);
}

/* A real device may have a file that the blank one lacks. */
static bool reads_unknown_file(const struct invocation *call)
{
    return call->simulation->is_importing && arg(call, 0)[0] == '/' &&
           !vfs_find_file(call->device, arg(call, 0));
}

static bool run_apply_patch(struct invocation *call)
{
    struct patch_request request = {
        .source = arg(call, 0),
        .target = str_equal(arg(call, 1), "-") ? arg(call, 0) : arg(call, 1),
        .target_sha1 = arg(call, 2),
        .choice_count = (call->count - 4) / 2,
        .is_from_updater = true,
    };
    if (call->count % 2 != 0)
        return err_set(call->err, "apply_patch() takes pairs of a SHA-1 and a patch");
    if (!read_size(call, 3, &request.target_size))
        return false;
    SCOPED_FREE struct source_choice *choices = mem_alloc(request.choice_count, sizeof *choices);
    for (size_t i = 0; i < request.choice_count; i++) {
        const struct edify_value *pair = &call->args[4 + 2 * i];
        if (!pair[0].text || pair[1].text)
            return err_set(call->err, "apply_patch() takes pairs of a SHA-1 and a patch");
        choices[i] = (struct source_choice){pair[0].text, pair[1].blob};
    }
    if (reads_unknown_firmware(call))
        return give_unknown_firmware(call);
    request.choices = choices;
    struct applypatch tool = tool_of(call);
    return give_truth(call, applypatch_apply(&tool, &request));
}

static bool run_apply_patch_check(struct invocation *call)
{
    if (reads_unknown_file(call))
        return give_unknown(call, arg(call, 0));
    if (reads_unknown_firmware(call))
        return give_unknown_firmware(call);
    SCOPED_FREE struct source_choice *choices = mem_alloc(call->count - 1, sizeof *choices);
    for (size_t i = 1; i < call->count; i++)
        choices[i - 1].sha1 = arg(call, i);
    struct applypatch tool = tool_of(call);
    return give_truth(call, applypatch_check(&tool, arg(call, 0), choices, call->count - 1));
}

static bool run_apply_patch_space(struct invocation *call)
{
    uint64_t size;
    struct applypatch tool = tool_of(call);
    if (!read_size(call, 0, &size))
        return false;
    bool is_skipped = call->device->lost_power && updater_has(call, TRAIT_RETRY_SKIPS_SPACE_CHECK);
    return give_truth(call, is_skipped || applypatch_make_room(&tool, size));
}

static bool give_file_as_text(struct invocation *call)
{
    const struct inode *file = vfs_find_file(call->device, arg(call, 0));
    if (!file)
        return give_failure(call, arg(call, 0), "it cannot be read");
    bool is_text = file->blob->kind != BLOB_UNKNOWN && file->blob->size <= READ_TEXT_LIMIT &&
                   strlen(blob_text(file->blob)) == file->blob->size;
    if (is_text)
        return give_text(call, blob_text(file->blob));
    SCOPED_FREE char *what = str_format("read_file of %s, which is no short text", arg(call, 0));
    return give_unknown(call, what);
}

static bool run_read_file(struct invocation *call)
{
    if (path_is_within(arg(call, 0), "/sys") || path_is_within(arg(call, 0), "/proc") ||
        reads_unknown_file(call)) {
        SCOPED_FREE char *what = str_format("read_file of %s", arg(call, 0));
        return give_unknown(call, what);
    }
    struct applypatch tool = tool_of(call);
    if (updater_has(call, TRAIT_READ_FILE_GIVES_TEXT))
        return give_file_as_text(call);
    if (reads_unknown_firmware(call))
        return give_unknown_firmware(call);
    struct blob *blob = applypatch_load(&tool, arg(call, 0));
    if (!blob && updater_has(call, TRAIT_READ_FILE_ABORTS))
        return err_set(call->err, "read_file: %s cannot be read", arg(call, 0));
    if (!blob)
        fault_set(&call->failure, arg(call, 0), "it cannot be read");
    return give_blob(call, blob);
}

static bool run_sha1_check(struct invocation *call)
{
    const struct edify_value *data = &call->args[0];
    call->result->is_unknown = data->is_unknown;
    if (data->is_unknown)
        return true;
    if (!data->text && !data->blob)
        return give_failure(call, NULL, "there are no bytes to hash");
    struct hex_digest of_text = sha1_hex(span_of_text(data->text ? data->text : ""));
    const char *sha1 = data->text ? of_text.text : blob_sha1(data->blob);
    if (call->count == 1)
        return give_text(call, sha1);
    for (size_t i = 1; i < call->count; i++) {
        if (arg(call, i) && strcasecmp(arg(call, i), sha1) == 0)
            return give_text(call, arg(call, i));
    }
    return give_truth(call, fault_set_mismatch(&call->failure, NULL, "sha1_check finds other bytes",
                                               arg(call, 1) ? arg(call, 1) : "a blob", sha1));
}

static bool read_spec(const struct invocation *call, size_t index, struct partition_spec *spec)
{
    return applypatch_parse_spec(arg(call, index), spec) ||
           err_set(call->err, "%s: \"%s\" is not EMMC:device:size:sha1", call->name,
                   arg(call, index));
}

static bool run_patch_partition_check(struct invocation *call)
{
    struct partition_spec target;
    struct partition_spec source;
    if (!read_spec(call, 0, &target) || !read_spec(call, 1, &source))
        return false;
    if (reads_unknown_firmware(call))
        return give_unknown_firmware(call);
    struct applypatch tool = tool_of(call);
    struct source_choice choice = {.sha1 = source.sha1};
    return give_truth(call, applypatch_load(&tool, arg(call, 0)) ||
                                applypatch_check(&tool, arg(call, 1), &choice, 1));
}

static bool run_patch_partition(struct invocation *call)
{
    struct partition_spec target;
    struct partition_spec source;
    if (!read_spec(call, 0, &target) || !read_spec(call, 1, &source))
        return false;
    if (!call->args[2].blob)
        return err_set(call->err, "patch_partition() has no patch");
    if (reads_unknown_firmware(call))
        return give_unknown_firmware(call);
    struct source_choice choice = {source.sha1, call->args[2].blob};
    struct patch_request request = {.source = arg(call, 1),
                                    .target = arg(call, 0),
                                    .target_sha1 = target.sha1,
                                    .target_size = target.size,
                                    .choices = &choice,
                                    .choice_count = 1,
                                    .is_from_updater = true};
    struct applypatch tool = tool_of(call);
    return give_truth(call, applypatch_apply(&tool, &request));
}

const struct updater_function PATCH_FUNCTIONS[] = {
    {"apply_patch", {SDK_OLDEST, 28}, 6, ANY_COUNT, ROLE_WRITE, run_apply_patch, BLOBS_FROM(4)},
    {"apply_patch_check", {SDK_OLDEST, 28}, 1, ANY_COUNT, ROLE_CHECK, run_apply_patch_check, 0},
    {"apply_patch_space", EVERY_RELEASE, 1, 1, ROLE_CHECK, run_apply_patch_space, 0},
    {"read_file", EVERY_RELEASE, 1, 1, ROLE_CHECK, run_read_file, 0},
    {"sha1_check", {SDK_OLDEST, 28}, 1, ANY_COUNT, ROLE_CHECK, run_sha1_check, BLOBS_FROM(0)},
    {"patch_partition", {29, SDK_NEWEST}, 3, 3, ROLE_WRITE, run_patch_partition, BLOB_AT(2)},
    {"patch_partition_check", {29, SDK_NEWEST}, 2, 2, ROLE_CHECK, run_patch_partition_check, 0},
    {0},
};
