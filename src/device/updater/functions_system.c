/* The updater's functions for properties, the screen and restarts. */
#include "base/text.h"
#include "device/updater/functions.h"
#include "device/updater/package_use.h"
#include "device/updater/partition_names.h"

#define PROP_FILE_LIMIT (64 * KIB)
#define STAGE_LENGTH_LIMIT 31
#define OEM_PROPS_PATH "/oem/oem.prop"

static bool run_ui_print(struct invocation *call)
{
    SCOPED_BUFFER text = {0};
    for (size_t i = 0; i < call->count; i++)
        buffer_add_text(&text, arg(call, i));
    if (call->updater->installation->is_observed)
        report_detail(call->simulation->runtime, "device: %s", buffer_text(&text));
    return give_text(call, buffer_text(&text));
}

static bool check_fraction(const struct invocation *call)
{
    if (!call->simulation->script.has_strict_numbers || call->args[0].is_unknown)
        return true;
    char *end;
    (void)strtod(arg(call, 0), &end);
    return (end != arg(call, 0) && *end == '\0') ||
           err_set(call->err, "%s: \"%s\" is no number", call->name, arg(call, 0));
}

static bool run_progress(struct invocation *call)
{
    if (!check_fraction(call) || (call->count > 1 && !updater_check_integer(call, 1)))
        return false;
    return give_truth(call, arg(call, 0)[0] != '\0');
}

static bool run_without_effect(struct invocation *call)
{
    return give_truth(call, true);
}

/* Recovery does it after the update. */
static bool run_wipe_cache(struct invocation *call)
{
    record_effect(call, EFFECT_UNSIMULATED, NULL);
    return give_truth(call, true);
}

static bool give_unknown_prop(struct invocation *call, const char *key)
{
    if (call->simulation->is_importing) {
        /* Even a given value stays unknown, so that a check of it is seen. */
        const char *guess = props_get(call->simulation->guessed_props, key);
        give_text(call, guess ? guess : "");
        call->result->is_unknown = true;
        return true;
    }
    SCOPED_FREE char *what = str_format("the check of %s, whose value --prop can give", key);
    return give_unknown(call, what);
}

/* In one build for several models, init sets it by the hardware that it finds. */
static bool is_name_left_to_init(const struct invocation *call, const char *key)
{
    return str_equal(key, "ro.product.device") &&
           !props_get(call->updater->props, "ro.build.product");
}

static bool run_getprop(struct invocation *call)
{
    const struct simulation *simulation = call->simulation;
    const char *key = arg(call, 0);
    if (simulation->is_importing)
        return give_unknown_prop(call, key);
    const char *value = props_get(&simulation->given_props, key);
    if (!value)
        value = props_get(call->updater->props, key);
    if (value)
        return give_text(call, value);
    if (is_name_left_to_init(call, key))
        return give_unknown_prop(call, key);
    bool is_from_build = str_starts_with(key, "ro.build.") || str_starts_with(key, "ro.product.");
    bool is_known_empty = str_equal(key, "ro.boot.slot_suffix") ||
                          (is_from_build && simulation->knows_build_props &&
                           !strings_contain(&simulation->keys_of_phone, key));
    return is_known_empty || give_unknown_prop(call, key);
}

static bool give_prop_from_text(struct invocation *call, const char *text)
{
    SCOPED_FREE char *copy = str_copy(text);
    char *rest = copy;
    for (char *line; (line = strsep(&rest, "\n"));) {
        line = str_trim(line);
        if (line[0] == '\0' || line[0] == '#')
            continue;
        char *equals = strchr(line, '=');
        if (!equals && updater_has(call, TRAIT_PROP_LINES_NEED_EQUALS))
            return err_set(call->err, "file_getprop: %s has a line with no \"=\": %s", arg(call, 0),
                           line);
        if (!equals)
            continue;
        *equals = '\0';
        if (str_equal(str_trim(line), arg(call, 1)))
            return give_text(call, str_trim(equals + 1));
    }
    return true;
}

static bool run_file_getprop(struct invocation *call)
{
    const char *path = arg(call, 0);
    const struct inode *file = vfs_find_file(call->device, path);
    const struct inode *oem = file ? NULL : vfs_find(call->device, "/oem", FOLLOW_LINK);
    if (oem && !oem->parent && str_equal(path, OEM_PROPS_PATH)) {
        const char *value = props_get(&call->simulation->given_props, arg(call, 1));
        return value ? give_text(call, value) : give_unknown_prop(call, arg(call, 1));
    }
    if (!file && updater_is_sure_of_absence(call, path))
        return err_set(call->err, "file_getprop: %s is missing", path);
    if (!file || file->blob->kind == BLOB_UNKNOWN)
        return give_unknown_prop(call, arg(call, 1));
    if (file->blob->size > PROP_FILE_LIMIT && updater_has(call, TRAIT_SMALL_PROP_FILES))
        return err_set(call->err, "file_getprop: %s is over 64 KiB", path);
    if (file->blob->size > TEXT_SIZE_LIMIT)
        return give_unknown_prop(call, arg(call, 1));
    const char *text = blob_text(file->blob);
    if (text[strspn(text, "\n")] == '\0' && updater_has(call, TRAIT_EMPTY_PROP_FILE_CRASHES) &&
        updater_is_sure_of_absence(call, "a line in it"))
        return err_set(call->err, "file_getprop: %s is empty, which crashes this updater", path);
    return give_prop_from_text(call, text);
}

static bool run_not_simulated(struct invocation *call)
{
    SCOPED_FREE char *what = str_format("%s()", call->name);
    return give_truth(call, true) && give_unknown(call, what);
}

static bool run_vendor_function(struct invocation *call)
{
    SCOPED_FREE char *what = str_format("%s(), which no stock updater has", call->name);
    return give_truth(call, true) && give_unknown(call, what);
}

static bool open_misc(struct invocation *call)
{
    const struct device_partition *listed = device_partition_for(call->device, "/misc");
    const struct device_partition *named = partition_at_path(call->device, arg(call, 0));
    if (named && (!listed || named == listed))
        return true;
    return err_set(call->err, "%s: %s is not the misc partition", call->name, arg(call, 0));
}

static bool run_get_stage(struct invocation *call)
{
    const struct release *release = call->simulation->release;
    size_t wanted = updater_has(call, TRAIT_GET_STAGE_TAKES_ONE_ARGUMENT) ? 1 : 2;
    if (release && call->count != wanted)
        return err_set(call->err, "get_stage() of this release takes %s",
                       wanted == 1 ? "one argument" : "two arguments");
    return open_misc(call) && give_text(call, call->device->stage ? call->device->stage : "");
}

static bool run_set_stage(struct invocation *call)
{
    if (!open_misc(call))
        return false;
    SCOPED_FREE char *stage = str_format("%.*s", STAGE_LENGTH_LIMIT, arg(call, 1));
    call->device->stage = blob_store_text(call->device->store, stage);
    device_announce_write(call->device, (struct write_event){.kind = WRITE_STAGE});
    return give_text(call, arg(call, 0));
}

static bool run_reboot_now(struct invocation *call)
{
    if (!open_misc(call))
        return false;
    const struct device_partition *boot = device_partition_for(call->device, "/boot");
    bool starts_android = device_holds_image(boot, call->simulation->old_boot) ||
                          device_holds_image(boot, call->simulation->new_boot);
    if (starts_android && !str_equal(arg(call, 1), "recovery"))
        return err_set(call->err, "reboot_now starts Android, so the update does not go on");
    package_use_check(call);
    record_effect(call, EFFECT_UNSIMULATED, NULL);
    call->updater->is_rebooting = true;
    return err_set(call->err, "restarting");
}

const struct updater_function VENDOR_FUNCTION = {
    "", EVERY_RELEASE, 0, ANY_COUNT, ROLE_CHECK, run_vendor_function, BLOBS_FROM(0),
};

const struct updater_function SYSTEM_FUNCTIONS[] = {
    {"ui_print", EVERY_RELEASE, 0, ANY_COUNT, ROLE_PASSIVE, run_ui_print, 0},
    {"show_progress", EVERY_RELEASE, 2, 2, ROLE_PASSIVE, run_progress, 0},
    {"set_progress", EVERY_RELEASE, 1, 1, ROLE_PASSIVE, run_progress, 0},
    {"wipe_cache", {15, SDK_NEWEST}, 0, 0, ROLE_PASSIVE, run_wipe_cache, 0},
    {"enable_reboot", {21, SDK_NEWEST}, 0, 0, ROLE_PASSIVE, run_without_effect, 0},
    {"getprop", EVERY_RELEASE, 1, 1, ROLE_PASSIVE, run_getprop, 0},
    {"file_getprop", EVERY_RELEASE, 2, 2, ROLE_PASSIVE, run_file_getprop, 0},
    {"tune2fs", {22, SDK_NEWEST}, 1, ANY_COUNT, ROLE_CHECK, run_not_simulated, 0},
    {"write_value", {25, SDK_NEWEST}, 2, 2, ROLE_CHECK, run_not_simulated, 0},
    {"get_stage", {19, SDK_NEWEST}, 1, 2, ROLE_PASSIVE, run_get_stage, 0},
    {"set_stage", {19, SDK_NEWEST}, 2, 2, ROLE_WRITE, run_set_stage, 0},
    {"reboot_now", {19, SDK_NEWEST}, 2, 2, ROLE_WRITE, run_reboot_now, 0},
    {0},
};
