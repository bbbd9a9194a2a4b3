/* A ROM's updater, the forms of its functions that the script shows, and the tools that it runs. */
#include "base/files.h"
#include "base/text.h"
#include "device/simulation.h"
#include "import/script/account.h"

#define BACKUPTOOL "backuptool.sh"

/* An updater has one of the two families, and a release's number does not always tell which. */
static void note_permissions(struct props *settings, const struct expr *call)
{
    if (str_starts_with(call->text, "set_metadata"))
        props_set(settings, "use_set_metadata", "1");
    else if (str_starts_with(call->text, "set_perm") && !props_get(settings, "use_set_metadata"))
        props_set(settings, "use_set_metadata", "0");
}

static void note_mount_options(struct props *settings, const struct expr *call)
{
    const char *type = call_literal(call, 0);
    const char *options = call_literal(call, 4);
    if (!type || !options || !str_equal(call_literal(call, 3), "/system"))
        return;
    SCOPED_FREE char *value = str_format("%s=%s", type, options);
    if (*options && rom_is_plain_word(value))
        props_set(settings, "recovery_mount_options", value);
}

/* The forms hold only for the ROM's own updater. */
static void note_forms(struct account *account)
{
    const struct edify_script *script = account->device.script;
    struct rom *rom = account->rom;
    for (size_t i = 0; i < script->exprs.count; i++) {
        const struct expr *call = script->exprs.items[i];
        if (call->kind != EXPR_CALL)
            continue;
        note_permissions(&rom->settings, call);
        if (expr_calls(call, "mount"))
            note_mount_options(&rom->settings, call);
        if (expr_calls(call, "format") && !rom->options->updater && call->operands.count >= 3 &&
            call->operands.count <= 5)
            rom_set_number(rom, "format", "arguments", call->operands.count);
    }
}

/* The updater takes the version that came with it, and so those before. */
static bool note_list_version(struct rom *rom, struct err *err)
{
    static const char *const VERSIONS[] = {"1", "1,2", "1,2,3", "1,2,3,4"};
    SCOPED_BUFFER text = {0};
    if (!rom_read_text(rom, SYSTEM_TRANSFER_LIST, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    const char *first_line = lines_next(&lines);
    uint64_t version = 0;
    if (first_line && str_to_number(first_line, 10, &version) && version >= 1 &&
        version <= ARRAY_COUNT(VERSIONS))
        props_set(&rom->settings, "blockimgdiff_versions", VERSIONS[version - 1]);
    return true;
}

static bool keep_updater(struct account *account, struct err *err)
{
    struct rom *rom = account->rom;
    const struct node *behind_menu = tree_find_file(&rom->loose_files, AROMA_UPDATER_ENTRY);
    const struct node *updater =
        behind_menu ? behind_menu : tree_find_file(&rom->loose_files, PACKAGE_UPDATER);
    SCOPED_BUFFER start = {0};
    if (!updater)
        return true;
    rom_put(rom, "OTA/bin/updater", &updater->content);
    if (behind_menu)
        rom_add_difference(rom,
                           "packages have no AROMA menu; they run " AROMA_UPDATER_ENTRY " at once");
    if (!content_load_start(&updater->content, IMAGE_BLOCK_SIZE, &start, err))
        return false;
    if (str_starts_with(buffer_text(&start), "#!/sbin/sh"))
        rom_add_difference(rom, "its update-binary is a shell script, and what that does beside "
                                "running updater-script is not known; see --updater");
    return true;
}

static bool runs_backuptool(const struct expr *call)
{
    const char *program = expr_calls(call, "run_program") ? call_literal(call, 0) : NULL;
    return str_equal(program, "/tmp/" BACKUPTOOL) ||
           str_equal(program, "/tmp/install/bin/" BACKUPTOOL);
}

/* CyanogenMod's script deletes these two from the system once they have run. */
static void keep_old_backuptool(struct rom *rom)
{
    static const char *const FILES[] = {BACKUPTOOL, "backuptool.functions"};
    for (size_t i = 0; i < ARRAY_COUNT(FILES); i++) {
        SCOPED_FREE char *entry = path_join("system/bin", FILES[i]);
        SCOPED_FREE char *installed = path_join("SYSTEM/bin", FILES[i]);
        SCOPED_FREE char *path = path_join("OTA/bin", FILES[i]);
        const struct node *file = tree_find_file(&rom->loose_files, entry);
        if (file && !tree_find(&rom->files, installed))
            rom_put(rom, path, &file->content);
    }
}

static void keep_tools(struct account *account)
{
    struct rom *rom = account->rom;
    struct subtree tools = tree_under(&rom->loose_files, "install");
    if (tools.count > 0)
        tree_put_subtree(&rom->files, "INSTALL", &tools);
    if (!excerpt_find_call(excerpt_of(account->device.script->root), runs_backuptool))
        return;
    keep_old_backuptool(rom);
    if (tree_find_file(&rom->files, "INSTALL/bin/" BACKUPTOOL) ||
        tree_find_file(&rom->loose_files, "system/bin/" BACKUPTOOL))
        props_set(&rom->settings, "ota_backuptool", "true");
}

bool account_keeps_program(const struct account *account, const struct expr *call)
{
    return runs_backuptool(call) && props_is_true(&account->rom->settings, "ota_backuptool");
}

bool account_keep_installer(struct account *account, struct err *err)
{
    note_forms(account);
    keep_tools(account);
    return note_list_version(account->rom, err) && keep_updater(account, err);
}
