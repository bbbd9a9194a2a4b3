#include "verify/vm/needs.h"

#include "base/files.h"
#include "device/super.h"
#include "device/updater/functions.h"
#include "device/updater/partition_names.h"

/* Paths in /dev that are no partitions, and that the guest has of its own. */
static const char *const OTHER_NODES[] = {
    "/dev/zero", "/dev/random", "/dev/urandom", "/dev/kmsg", "/dev/console", "/dev/tty",
};

struct survey {
    struct script_needs *needs;
    struct device *device;
};

void script_needs_free(struct script_needs *needs)
{
    strings_free(&needs->formatted);
    strings_free(&needs->updated);
    strings_free(&needs->vendor_functions);
    free(needs->obstacle);
    free(needs->doubt);
    *needs = (struct script_needs){0};
}

bool guest_mounts(const char *fs_type)
{
    return !fs_type || str_starts_with(fs_type, "ext") || str_equal(fs_type, "auto");
}

/* Takes `text` over, and keeps only the first. */
static void keep_first(char **kept, const struct expr *where, char *text)
{
    if (!*kept)
        *kept = str_format("%s (line %u)", text, where->start.line);
    free(text);
}

/* NULL if the script computes it. add_slot_suffix adds nothing on a device without slots. */
static const char *literal_at(const struct expr *call, size_t index)
{
    if (index < call->operands.count && expr_calls(call->operands.items[index], "add_slot_suffix"))
        return call_literal(call->operands.items[index], 0);
    return call_literal(call, index);
}

static void need_node(struct survey *survey, const struct expr *where, const char *name)
{
    if (name && name[0] != '/')
        keep_first(&survey->needs->obstacle, where,
                   str_format("the guest has no MTD or vendor driver that knows \"%s\"", name));
}

static void note_format(struct survey *survey, const struct expr *call, const char *location)
{
    const char *size_text = literal_at(call, 3);
    uint64_t size = 0;
    strings_add_once(&survey->needs->formatted, location);
    if (size_text && str_to_number(size_text, 10, &size))
        survey->needs->largest_format = MAX(survey->needs->largest_format, size);
}

/* For mount and format, which start with (type, medium, location). */
static void survey_file_system(struct survey *survey, const struct expr *call, bool is_format)
{
    const char *fs_type = literal_at(call, 0);
    const char *medium = literal_at(call, 1);
    const char *location = literal_at(call, 2);
    const char *mount_point = literal_at(call, is_format ? 4 : 3);
    if (!guest_mounts(fs_type))
        keep_first(&survey->needs->doubt, call, str_format("the guest has no %s", fs_type));
    need_node(survey, call, location);
    if (!medium || !location)
        return;
    if (is_format)
        note_format(survey, call, location);
    struct device *device = survey->device;
    struct device_partition *partition =
        partition_for_file_system(device, medium, location, mount_point);
    if (!partition || partition->is_listed)
        return;
    if (!partition->mount_point && mount_point && !device_partition_for(device, mount_point))
        partition->mount_point = blob_store_text(device->store, mount_point);
    if (!partition->fs_type)
        partition->fs_type = blob_store_text(device->store, fs_type);
    if (!partition->root && !partition->image)
        device_make_root(partition);
}

static void survey_raw_image(struct survey *survey, const struct expr *call)
{
    need_node(survey, call, literal_at(call, 1));
    keep_first(&survey->needs->doubt, call,
               str_copy("write_raw_image needs MTD or a vendor's driver, which the guest lacks"));
}

/* With no build to say what super holds, it holds each partition that the script maps. */
static void survey_mapping(struct survey *survey, const struct expr *call)
{
    const char *name = literal_at(call, 0);
    survey->needs->has_super = true;
    if (name && !survey->device->has_fstab)
        super_ensure_partition(survey->device, name);
}

static void survey_call(struct survey *survey, const struct expr *call)
{
    const char *name = call->text;
    if (str_equal(name, "mount") || str_equal(name, "format"))
        survey_file_system(survey, call, str_equal(name, "format"));
    else if (str_equal(name, "write_raw_image"))
        survey_raw_image(survey, call);
    else if (str_equal(name, "block_image_update") && literal_at(call, 0))
        strings_add_once(&survey->needs->updated, literal_at(call, 0));
    else if (str_equal(name, "map_partition"))
        survey_mapping(survey, call);
    else if (str_equal(name, "update_dynamic_partitions"))
        survey->needs->has_super = true;
    else if (call->function == &VENDOR_FUNCTION)
        strings_add_once(&survey->needs->vendor_functions, name);
}

static bool package_has_image(const struct blob_store *store, const char *sha1)
{
    for (size_t i = 0; i < store->zip->entries.count; i++) {
        if (blob_has_sha1(&store->entries[i], sha1))
            return true;
    }
    return false;
}

/* "EMMC:NODE:SIZE:SHA1" is how applypatch names the image that a partition should hold. */
static void survey_patched_partition(struct survey *survey, const struct expr *literal)
{
    SCOPED_STRINGS fields = str_split(literal->text, ":");
    if (fields.count < 4 ||
        (!str_equal(fields.items[0], "EMMC") && !str_equal(fields.items[0], "MTD")))
        return;
    const char *node = fields.items[1];
    const struct device_partition *partition = device_partition_by_node(survey->device, node);
    need_node(survey, literal, node);
    if (!(partition && partition->image) &&
        !package_has_image(survey->device->store, fields.items[3]))
        keep_first(&survey->needs->doubt, literal,
                   str_format("no build gives the image that %s holds before the update", node));
}

static bool overlaps_node(const struct device *device, const char *path)
{
    for (size_t i = 0; i < device->partitions.count; i++) {
        const char *node = device->partitions.items[i]->node;
        if (node && (path_is_within(node, path) || path_is_within(path, node)))
            return true;
    }
    return false;
}

/* A node may stand inside a longer text, such as "of=/dev/block/sda1". */
static void add_named_partitions(struct survey *survey, const struct expr *literal)
{
    SCOPED_STRINGS words = str_split(literal->text, " \t\n=:;,\"'<>|&()");
    for (size_t i = 0; i < words.count; i++) {
        const char *word = words.items[i];
        if (str_starts_with(word, "/dev/") && !str_ends_with(word, "/") &&
            !str_is_among(word, OTHER_NODES, ARRAY_COUNT(OTHER_NODES)) &&
            !path_is_within("/dev/block", word) && !overlaps_node(survey->device, word))
            partition_at_path(survey->device, word);
    }
}

void script_needs_read(struct script_needs *needs, const struct simulation *simulation,
                       struct device *device)
{
    struct survey survey = {needs, device};
    const struct edify_script *script = &simulation->script;
    for (size_t i = 0; i < script->exprs.count; i++) {
        if (script->exprs.items[i]->kind == EXPR_CALL)
            survey_call(&survey, script->exprs.items[i]);
    }
    for (size_t i = 0; i < script->exprs.count; i++) {
        if (script->exprs.items[i]->kind != EXPR_LITERAL)
            continue;
        survey_patched_partition(&survey, script->exprs.items[i]);
        add_named_partitions(&survey, script->exprs.items[i]);
    }
    if (!needs->doubt && update_zip_find(&simulation->zip, AROMA_UPDATER_ENTRY))
        needs->doubt = str_copy("the guest runs the updater without its AROMA menu");
}
