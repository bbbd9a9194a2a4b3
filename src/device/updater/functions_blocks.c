/* The updater's functions for block updates and dynamic partitions. */
#include "base/text.h"
#include "device/super.h"
#include "device/updater/block_data.h"
#include "device/updater/block_update.h"
#include "device/updater/functions.h"
#include "device/updater/partition_names.h"
#include "device/updater/stash.h"

#define OP_LIST_SIZE_LIMIT MIB

struct parsed_list {
    struct block_script *script;
    const char *error;
};

/* One call of range_sha1 in the script. */
struct hashed_ranges {
    const char *compared_with; /* the literal on the other side of "==", or NULL */
    bool is_looked_up;
};

static struct applypatch tool_of(struct invocation *call)
{
    return (struct applypatch){call->simulation, call->device, &call->failure};
}

static void release_script(void *script)
{
    block_script_free(script);
    free(script);
}

static const struct parsed_list *parse_list(struct simulation *simulation, struct blob *text)
{
    struct parsed_list *list =
        memo_value(&simulation->parsed, span_of((const void *)&text, sizeof text), sizeof *list);
    if (list->script)
        return list;
    list->script = mem_alloc(1, sizeof *list->script);
    blob_store_keep(&simulation->store, list->script, release_script);
    struct err err;
    if (text->size > TEXT_SIZE_LIMIT)
        list->error = "it is too large";
    else if (!block_script_parse(list->script, span_of_text(blob_text(text)), &err))
        list->error = blob_store_text(&simulation->store, err.text);
    return list;
}

static bool reads_version(const struct invocation *call, unsigned version)
{
    return !(version <= 2 && updater_has(call, TRAIT_NO_LIST_VERSIONS_1_AND_2)) &&
           !(version == 2 && updater_has(call, TRAIT_NO_LIST_VERSION_2)) &&
           !(version == 3 && updater_has(call, TRAIT_NO_LIST_VERSION_3)) &&
           !(version == 4 && updater_has(call, TRAIT_NO_LIST_VERSION_4));
}

static struct device_partition *open_partition(struct invocation *call)
{
    struct device_partition *partition = partition_at_path(call->device, arg(call, 0));
    if (!partition)
        fault_set(&call->failure, NULL, "\"%s\" is no partition that can be opened", arg(call, 0));
    return partition;
}

static bool read_request(struct invocation *call, struct block_request *request)
{
    struct fault *failure = &call->failure;
    request->partition = open_partition(call);
    if (!request->partition)
        return false;
    const char *place = device_partition_name(request->partition);
    if (!call->args[1].blob)
        return fault_set(failure, place, "the transfer list is missing");
    const struct parsed_list *list = parse_list(call->simulation, call->args[1].blob);
    if (list->error)
        return fault_set(failure, place, "the transfer list cannot be read: %s", list->error);
    if (!reads_version(call, list->script->version))
        return fault_set(failure, place, "this release's updater reads no list of version %u",
                         list->script->version);
    request->script = list->script;
    request->new_data = blob_of_entry(call->device->store, arg(call, 2));
    request->patch_data = blob_of_entry(call->device->store, arg(call, 3));
    if (!request->new_data || !request->patch_data)
        return fault_set(failure, place, "the package has no entry %s",
                         arg(call, request->new_data ? 3 : 2));
    if (!request->patch_data->entry->is_stored && request->patch_data->size > 0)
        return fault_set(failure, place, "%s is compressed, but the updater reads it in place",
                         arg(call, 3));
    return true;
}

/* What was written as files or as a whole image is not followed block by block. */
static bool prepare_partition(struct invocation *call, struct device_partition *partition)
{
    if (partition->mounted_on && !call->simulation->is_importing)
        return fault_set(&call->failure, device_partition_name(partition),
                         "it is mounted, so writing its blocks would damage it");
    device_unmount(call->device, partition);
    if (partition->files_were_changed || partition->image)
        device_erase(partition);
    return true;
}

static bool end_block_image(struct invocation *call, bool finished)
{
    if (finished || !updater_has(call, TRAIT_FAILED_LIST_ABORTS))
        return give_truth(call, finished);
    SCOPED_BUFFER cause = {0};
    fault_format(&call->failure, &cause);
    return err_set(call->err, "%s: %s", call->name, buffer_text(&cause));
}

static bool run_block_image(struct invocation *call)
{
    struct block_request request = {.device_path = arg(call, 0),
                                    .only_verifies = str_equal(call->name, "block_image_verify")};
    if (!read_request(call, &request) ||
        (!request.only_verifies && !prepare_partition(call, request.partition)))
        return end_block_image(call, false);
    if (call->updater->installation->is_observed && !request.only_verifies)
        block_data_prepare(call->simulation, request.script, request.partition->blocks,
                           request.patch_data);
    if (!request.only_verifies)
        record_effect(call, EFFECT_IMAGE, request.partition);
    struct applypatch tool = tool_of(call);
    return end_block_image(call, block_update_run(&tool, &request));
}

static const char *literal_compared_with(struct invocation *call)
{
    struct simulation *simulation = call->simulation;
    struct hashed_ranges *use = memo_value(
        &simulation->parsed, span_of((const void *)&call->expr, sizeof call->expr), sizeof *use);
    for (size_t i = 0; !use->is_looked_up && i < simulation->script.exprs.count; i++) {
        const struct expr *expr = simulation->script.exprs.items[i];
        if (expr->kind == EXPR_EQUAL && expr->operands.items[0] == call->expr &&
            expr->operands.items[1]->kind == EXPR_LITERAL)
            use->compared_with = expr->operands.items[1]->text;
    }
    use->is_looked_up = true;
    return use->compared_with;
}

static bool run_range_sha1(struct invocation *call)
{
    const struct device_partition *partition = open_partition(call);
    SCOPED_BLOCK_SET set = {0};
    if (!partition)
        return true;
    if (!block_set_parse(&set, arg(call, 1), call->err))
        return err_wrap(call->err, "range_sha1");
    const char *place = device_partition_name(partition);
    if (call->simulation->is_importing && !partition->was_written)
        return give_unknown(call, place);
    if (set.end > device_block_limit(partition))
        return give_failure(call, place, "range_sha1 reads beyond its end");
    struct block_store *store = &call->simulation->blocks;
    SCOPED_BLOCK_IDS ids = block_set_gather(&set, partition->blocks);
    const char *wanted = literal_compared_with(call);
    if (wanted && block_store_has_sha1(store, ids, wanted))
        return give_text(call, wanted);
    /* Hashing the partition after every power cut would be slow, and tell no more than this. */
    bool skips_hash = wanted && !call->updater->installation->is_observed;
    struct hex_digest found =
        skips_hash ? (struct hex_digest){"another"} : block_store_sha1(store, ids);
    if (wanted)
        fault_set_mismatch(&call->failure, place, "its blocks have another SHA-1", wanted,
                           found.text);
    return give_text(call, found.text);
}

static bool run_check_first_block(struct invocation *call)
{
    return give_truth(call, open_partition(call) != NULL);
}

static bool run_block_image_recover(struct invocation *call)
{
    return give_failure(call, NULL,
                        "error correction cannot bring back the blocks of another build");
}

static bool run_update_dynamic_partitions(struct invocation *call)
{
    static const char MARKER[] = RECOVERY_CACHE_DIRECTORY "/dynamic_partition_metadata.UPDATED";
    struct blob *list = call->args[0].blob;
    if (!list || list->size > OP_LIST_SIZE_LIMIT)
        return give_failure(call, NULL, "the list of operations is missing, or too large");
    if (call->count > 1 && !call->args[1].blob)
        return give_failure(call, NULL, "the empty super image is missing");
    struct applypatch tool = tool_of(call);
    if (step_is_marked_done(&tool, MARKER))
        return give_truth(call, true);
    struct err err;
    if (!super_apply(call->device, blob_text(list), &err))
        return give_failure(call, "super", "%s", err.text);
    record_effect(call, EFFECT_SUPER, NULL);
    step_mark_done(&tool, MARKER);
    return give_truth(call, true);
}

static bool run_map_partition(struct invocation *call)
{
    struct device_partition *partition = super_find_partition(call->device, arg(call, 0));
    if (!partition || (partition->capacity == 0 && !partition->is_assumed))
        return give_failure(call, "super", "it has no partition %s to map", arg(call, 0));
    partition->is_mapped = true;
    *call->result = edify_owned_text(str_format(MAPPER_DIRECTORY "%s", partition->node));
    return true;
}

static bool run_unmap_partition(struct invocation *call)
{
    struct device_partition *partition = device_partition_by_node(call->device, arg(call, 0));
    if (partition && partition->mounted_on)
        return give_failure(call, device_partition_name(partition), "it is still mounted");
    if (partition)
        partition->is_mapped = false;
    return give_truth(call, true);
}

/* The simulated device has one slot, whose suffix is empty. */
static bool run_add_slot_suffix(struct invocation *call)
{
    return give_text(call, arg(call, 0));
}

const struct updater_function BLOCK_FUNCTIONS[] = {
    {"block_image_update", {21, SDK_NEWEST}, 4, 4, ROLE_WRITE, run_block_image, BLOB_AT(1)},
    {"block_image_verify", {23, SDK_NEWEST}, 4, 4, ROLE_CHECK, run_block_image, BLOB_AT(1)},
    {"range_sha1", {21, SDK_NEWEST}, 2, 2, ROLE_CHECK, run_range_sha1, 0},
    {"check_first_block", {24, SDK_NEWEST}, 1, 1, ROLE_PASSIVE, run_check_first_block, 0},
    {"block_image_recover", {24, SDK_NEWEST}, 2, 2, ROLE_CHECK, run_block_image_recover, 0},
    {"update_dynamic_partitions",
     {29, SDK_NEWEST},
     1,
     2,
     ROLE_WRITE,
     run_update_dynamic_partitions,
     BLOBS_FROM(0)},
    {"map_partition", {29, SDK_NEWEST}, 1, 1, ROLE_CHECK, run_map_partition, 0},
    {"unmap_partition", {29, SDK_NEWEST}, 1, 1, ROLE_CHECK, run_unmap_partition, 0},
    {"add_slot_suffix", {30, SDK_NEWEST}, 1, 1, ROLE_PASSIVE, run_add_slot_suffix, 0},
    {0},
};
