/* The updater's functions that set owners, modes, labels and capabilities. */
#include "device/updater/functions.h"

enum field {
    FIELD_UID,
    FIELD_GID,
    FIELD_MODE,
    FIELD_DIRECTORY_MODE,
    FIELD_FILE_MODE,
    FIELD_CAPABILITIES,
    FIELD_COUNT,
};

static const struct {
    const char *key;
    int base; /* 0: a leading 0 means octal, and 0x hex */
} FIELDS[FIELD_COUNT] = {
    [FIELD_UID] = {"uid", 10},        [FIELD_GID] = {"gid", 10},
    [FIELD_MODE] = {"mode", 0},       [FIELD_DIRECTORY_MODE] = {"dmode", 0},
    [FIELD_FILE_MODE] = {"fmode", 0}, [FIELD_CAPABILITIES] = {"capabilities", 0},
};

struct change {
    bool has[FIELD_COUNT];
    uint64_t value[FIELD_COUNT];
    const char *label;
    bool labels_symlinks;
    bool is_recursive;
};

static uint64_t value_or(const struct change *change, enum field field, uint64_t fallback)
{
    return change->has[field] ? change->value[field] : fallback;
}

static struct inode_attrs changed_attrs(const struct inode *inode, const struct change *change)
{
    struct inode_attrs attrs = inode->attrs;
    if (change->label && (inode->kind != NODE_SYMLINK || change->labels_symlinks))
        attrs.label = change->label;
    if (inode->kind == NODE_SYMLINK)
        return attrs;
    if (change->has[FIELD_UID] || change->has[FIELD_GID])
        attrs = vfs_chowned(inode, attrs, (uint32_t)value_or(change, FIELD_UID, attrs.uid),
                            (uint32_t)value_or(change, FIELD_GID, attrs.gid));
    enum field own_mode = inode->kind == NODE_FILE ? FIELD_FILE_MODE : FIELD_DIRECTORY_MODE;
    attrs.mode = value_or(change, own_mode, value_or(change, FIELD_MODE, attrs.mode)) & 07777;
    if (inode->kind == NODE_FILE)
        attrs.capabilities = value_or(change, FIELD_CAPABILITIES, attrs.capabilities);
    return attrs;
}

static void apply_change(struct device *device, struct inode *inode, const struct change *change)
{
    while (inode->mounted)
        inode = inode->mounted->root;
    for (size_t i = 0; change->is_recursive && i < inode->children.count; i++)
        apply_change(device, inode->children.items[i], change);
    vfs_set_attrs(device, inode, changed_attrs(inode, change));
}

/* The updater skips a key that it does not know, and a value that starts with no number. */
static void read_pair(struct invocation *call, size_t index, struct change *change)
{
    const char *key = arg(call, index);
    const char *text = arg(call, index + 1);
    if (str_equal(key, "selabel") && text[0])
        change->label = blob_store_text(call->device->store, text);
    for (size_t field = 0; field < FIELD_COUNT; field++) {
        if (!str_equal(key, FIELDS[field].key))
            continue;
        char *end;
        uint64_t value = strtoull(text, &end, FIELDS[field].base);
        if (end != text) {
            change->has[field] = true;
            change->value[field] = value;
        }
    }
}

static void note_missing(const struct invocation *call, const char *path)
{
    if (call->updater->installation->is_observed)
        simulation_note(call->simulation, "line %u: %s() does nothing, because %s is missing",
                        call->line, call->name, path);
}

/* Some custom ROMs have a set_metadata without that check, and so without its message. */
static bool aborts_on_missing_path(const struct invocation *call)
{
    if (!updater_has(call, TRAIT_MISSING_PATH_ABORTS))
        return false;
    struct span updater = simulation_updater_bytes(call->simulation);
    return span_contains(updater, span_of_text("Error on lstat of")) ||
           !span_contains(updater, span_of_text("ApplyParsedPerms"));
}

static bool run_set_metadata(struct invocation *call)
{
    if (call->count % 2 != 1)
        return err_set(call->err, "%s() takes a path, then pairs of a key and a value", call->name);
    struct change change = {.is_recursive = str_ends_with(call->name, "_recursive"),
                            .labels_symlinks = !updater_has(call, TRAIT_SYMLINKS_TAKE_NO_LABEL)};
    for (size_t i = 1; i < call->count; i += 2)
        read_pair(call, i, &change);
    record_path(call, arg(call, 0));
    struct inode *inode = vfs_find(call->device, arg(call, 0), KEEP_LINK);
    if (inode)
        apply_change(call->device, inode, &change);
    else if (aborts_on_missing_path(call) && updater_is_sure_of_absence(call, arg(call, 0)))
        return err_set(call->err, "%s: %s is missing", call->name, arg(call, 0));
    else
        note_missing(call, arg(call, 0));
    return true;
}

static bool read_numbers(struct invocation *call, const enum field *fields, size_t count,
                         struct change *change)
{
    for (size_t i = 0; i < count; i++) {
        char *end;
        change->has[fields[i]] = true;
        change->value[fields[i]] = strtoull(arg(call, i), &end, 0);
        if (*end != '\0' || end == arg(call, i))
            return err_set(call->err, "%s: \"%s\" is no %s", call->name, arg(call, i),
                           FIELDS[fields[i]].key);
    }
    return true;
}

static bool run_set_perm(struct invocation *call)
{
    static const enum field NUMBERS[] = {FIELD_UID, FIELD_GID, FIELD_MODE};
    struct change change = {0};
    if (!read_numbers(call, NUMBERS, ARRAY_COUNT(NUMBERS), &change))
        return false;
    for (size_t i = ARRAY_COUNT(NUMBERS); i < call->count; i++) {
        record_path(call, arg(call, i));
        struct inode *inode = vfs_find(call->device, arg(call, i), FOLLOW_LINK);
        if (inode)
            apply_change(call->device, inode, &change);
        else if (updater_has(call, TRAIT_FAILED_CHANGE_ABORTS) &&
                 (call->simulation->is_importing || updater_is_sure_of_absence(call, arg(call, i))))
            return err_set(call->err, "set_perm: %s is missing", arg(call, i));
        else
            note_missing(call, arg(call, i));
    }
    return true;
}

static bool run_set_perm_recursive(struct invocation *call)
{
    static const enum field NUMBERS[] = {FIELD_UID, FIELD_GID, FIELD_DIRECTORY_MODE,
                                         FIELD_FILE_MODE};
    struct change change = {.is_recursive = true};
    if (!read_numbers(call, NUMBERS, ARRAY_COUNT(NUMBERS), &change))
        return false;
    for (size_t i = ARRAY_COUNT(NUMBERS); i < call->count; i++) {
        record_path(call, arg(call, i));
        struct inode *inode = vfs_find(call->device, arg(call, i), KEEP_LINK);
        if (inode)
            apply_change(call->device, inode, &change);
        else
            note_missing(call, arg(call, i));
    }
    return true;
}

const struct updater_function METADATA_FUNCTIONS[] = {
    {"set_perm", {SDK_OLDEST, 20}, 4, ANY_COUNT, ROLE_WRITE, run_set_perm, 0},
    {"set_perm_recursive", {SDK_OLDEST, 20}, 5, ANY_COUNT, ROLE_WRITE, run_set_perm_recursive, 0},
    {"set_metadata", {19, 25}, 1, ANY_COUNT, ROLE_WRITE, run_set_metadata, 0},
    {"set_metadata_recursive", {19, 25}, 1, ANY_COUNT, ROLE_WRITE, run_set_metadata, 0},
    {0},
};
