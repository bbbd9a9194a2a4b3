/* What a script does, and what its zip holds, beyond the checks and partitions that are kept. */
#include "base/files.h"
#include "import/script/claims.h"
#include "model/board.h"

/* Recovery's own folders, which a restart empties. */
static const char *const RAMDISK_FOLDERS[] = {"/tmp", "/sbin", "/etc", "/res", "/dev", "/bin"};

/* What lies here serves the installation, so it is no firmware even if it is not installed. */
static const char *const INSTALLER_PREFIXES[] = {"META-INF/", "system/", "recovery/", "install/",
                                                 PACKAGE_OP_LIST};

static const struct {
    const char *entry;
    const char *path;
} PLAIN_ENTRIES[] = {
    {"file_contexts", "META/file_contexts"},
    {"file_contexts.bin", "META/file_contexts.bin"},
};

static bool is_path_kept(const struct account *account, const struct effect *effect)
{
    if (effect->device || effect->mount_point) {
        const struct claim *claim = find_claim_reached_by(account, effect);
        return claim && claim->is_kept;
    }
    for (size_t i = 0; i < ARRAY_COUNT(RAMDISK_FOLDERS); i++) {
        if (path_is_within(effect->text, RAMDISK_FOLDERS[i]))
            return true;
    }
    return account->device.system_is_from_ramdisk && path_is_within(effect->text, "/system");
}

/* A warning for each folder at the top, so that many files in one hide none in another. */
static void name_paths(struct account *account, const char *what, struct strings *paths)
{
    strings_sort(paths);
    for (size_t next = 0; next < paths->count;) {
        const char *first = paths->items[next];
        size_t slashes = strspn(first, "/");
        SCOPED_FREE char *top =
            str_of_span(span_of(first, slashes + strcspn(first + slashes, "/")));
        SCOPED_STRINGS group = {0};
        do {
            if (next == 0 || !str_equal(paths->items[next], paths->items[next - 1]))
                strings_add(&group, paths->items[next]);
        } while (++next < paths->count && path_is_within(paths->items[next], top));
        SCOPED_FREE char *lead =
            str_format("the ROM %s these in %s, and packages do not", what, top);
        rom_add_differences(account->rom, lead, &group);
    }
}

static void name_changed_paths(struct account *account)
{
    const struct effect_list *effects = account->device.effects;
    SCOPED_STRINGS deleted = {0};
    SCOPED_STRINGS written = {0};
    for (size_t i = 0; i < effects->count; i++) {
        const struct effect *effect = &effects->items[i];
        if (effect->kind == EFFECT_PATH && !is_path_kept(account, effect))
            strings_add(str_starts_with(effect->call->text, "delete") ? &deleted : &written,
                        effect->text);
    }
    name_paths(account, "writes or changes", &written);
    name_paths(account, "deletes", &deleted);
}

static void name_emptied(struct account *account, const struct effect *effect)
{
    const struct claim *claim = find_claim_reached_by(account, effect);
    if (!claim || find_kept_claim(account, claim->name))
        return;
    bool is_user_data = str_equal(claim->name, "userdata");
    const struct flashed_partition *flashed = claim->flashed;
    rom_add_difference(account->rom, "line %u: the ROM erases %s, and packages %s",
                       effect->call->start.line,
                       flashed->mount_point ? flashed->mount_point : flashed->device,
                       is_user_data ? "do so only with -w" : "do not");
}

/* A check is kept or named as a whole, and a mere question is named with its branch. */
static bool is_part_of_a_condition(const struct account *account, const struct expr *call)
{
    for (size_t i = 0; i < account->checks.count; i++) {
        const struct check *check = &account->checks.items[i];
        if (excerpt_contains(check->statement, call) || excerpt_contains(check->condition, call))
            return true;
    }
    return !call_has_effect(call);
}

static void name_call(struct account *account, const struct effect *effect)
{
    const struct expr *call = effect->call;
    SCOPED_FREE char *quote = excerpt_quote(account->device.script, excerpt_of(call));
    if (effect->kind == EFFECT_GUESSED)
        rom_add_difference(account->rom,
                           "line %u: `%s` depends on a value that only the device knows, so what "
                           "it writes is a guess",
                           call->start.line, quote);
    else if (expr_calls(call, "reboot_now"))
        rom_add_difference(account->rom, "the ROM installs in two steps, and packages do so only "
                                         "with --two_step");
    else if (!account_keeps_program(account, call) && !is_part_of_a_condition(account, call))
        rom_add_difference(account->rom, "line %u: packages do not run `%s`", call->start.line,
                           quote);
}

static void name_effects(struct account *account)
{
    const struct effect_list *effects = account->device.effects;
    for (size_t i = 0; i < effects->count; i++) {
        const struct effect *effect = &effects->items[i];
        if (effect->kind == EFFECT_EMPTIES)
            name_emptied(account, effect);
        else if (effect->kind == EFFECT_UNSIMULATED || effect->kind == EFFECT_GUESSED)
            name_call(account, effect);
    }
    name_changed_paths(account);
}

static void keep_entry(struct account *account, const char *entry, const char *path)
{
    const struct node *node = tree_find_file(&account->rom->loose_files, entry);
    if (node)
        rom_put(account->rom, path, &node->content);
    account_mark_used(account, entry);
}

/* MediaTek's recovery reads these files itself, and refuses a package without them. */
static void keep_mediatek_entries(struct account *account)
{
    static const char BOARD[] = "mediatek-unwrapped";
    struct rom *rom = account->rom;
    const struct board *board = NULL;
    struct err never;
    bool has_files = tree_find_file(&rom->loose_files, "SEC_VER.txt") ||
                     tree_find_file(&rom->loose_files, "scatter.txt");
    if (!has_files || !board_named(BOARD, &board, &never))
        return;
    props_set(&rom->settings, BOARD_SETTING, BOARD);
    for (const struct packaged_file *file = board->packaged_files; file->path; file++) {
        if (!file->text_in_full)
            keep_entry(account, file->entry_name, file->path);
        else if (tree_find(&rom->files, file->path))
            account_mark_used(account, file->entry_name);
    }
}

static bool serves_installer(const char *name)
{
    for (size_t i = 0; i < ARRAY_COUNT(INSTALLER_PREFIXES); i++) {
        if (str_starts_with(name, INSTALLER_PREFIXES[i]))
            return true;
    }
    return false;
}

static void keep_other_entries(struct account *account)
{
    static const char VINTF_ENTRY[] = "compatibility.zip";
    struct rom *rom = account->rom;
    for (size_t i = 0; i < ARRAY_COUNT(PLAIN_ENTRIES); i++)
        keep_entry(account, PLAIN_ENTRIES[i].entry, PLAIN_ENTRIES[i].path);
    keep_mediatek_entries(account);
    if (tree_find_file(&rom->loose_files, VINTF_ENTRY))
        rom_add_difference(rom, "packages have no %s, so recovery makes no VINTF check",
                           VINTF_ENTRY);
    account_mark_used(account, VINTF_ENTRY);
    for (size_t i = 0; i < rom->loose_files.nodes.count; i++) {
        const struct node *node = rom->loose_files.nodes.items[i];
        if (node->content.kind == CONTENT_ZIP_ENTRY && node->content.size > 0 &&
            !serves_installer(node->path) &&
            !account->is_used[node->content.entry - rom->zip.entries.items])
            rom_put_firmware(rom, node->path, &node->content);
    }
}

void account_name_leftovers(struct account *account)
{
    if (!account_replaces_system(account))
        rom_add_difference(
            account->rom,
            "packages first delete all of /system, though the script itself does not");
    name_effects(account);
    keep_other_entries(account);
}
