/* A full OTA zip, read by installing it on a blank simulated device. */
#include "base/text.h"
#include "import/rom_fstab.h"
#include "import/script/account.h"

static void release_account(void *object)
{
    struct account *account = object;
    for (size_t i = 0; i < account->claims.count; i++)
        free(account->claims.items[i].name);
    free(account->claims.items);
    free(account->checks.items);
    free(account->guesses.items);
    free(account->is_used);
    props_free(&account->given_props);
    props_free(&account->guessed_props);
    strings_free(&account->settled_props);
    flashed_device_free(&account->device);
    free(account);
}

void account_mark_used(struct account *account, const char *entry_name)
{
    const struct zipfile *zip = &account->rom->zip;
    const struct zipfile_entry *entry = entry_name ? zipfile_find(zip, entry_name) : NULL;
    if (entry)
        account->is_used[entry - zip->entries.items] = true;
}

static bool require_script(const struct rom *rom, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!rom_read_text(rom, PACKAGE_SCRIPT, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    return lines_next(&lines) ||
           err_set(err, "%s: has no edify script, so what its update-binary installs is not known",
                   rom->build->origin);
}

static bool needs_earlier_build(const struct expr *call)
{
    static const char *const FUNCTIONS[] = {"apply_patch", "apply_patch_check", "patch_partition",
                                            "block_image_verify"};
    return str_is_among(call->text, FUNCTIONS, ARRAY_COUNT(FUNCTIONS));
}

/* People copy metadata between packages, so this counts only if the script gives no system. */
static bool looks_incremental(const struct flashed_device *device)
{
    return props_get(device->metadata, "pre-build") ||
           props_get(device->metadata, "pre-build-incremental") ||
           excerpt_find_call(excerpt_of(device->script->root), needs_earlier_build);
}

static bool has_emptied(const struct flashed_device *device)
{
    for (size_t i = 0; i < device->effects->count; i++) {
        if (device->effects->items[i].kind == EFFECT_EMPTIES)
            return true;
    }
    return false;
}

static bool install(struct account *account, struct err *err)
{
    struct rom *rom = account->rom;
    const struct flash_options options = {&account->guessed_props, account_decide, account};
    if (rom->options->props)
        props_set_all(&account->given_props, rom->options->props);
    props_set_all(&account->guessed_props, &account->given_props);
    bool is_installed = flash_run(&account->device, &options, err);
    account_name_guesses(account);
    for (size_t i = 0; i < account->device.warnings.count; i++)
        rom_add_difference(rom, "%s", account->device.warnings.items[i]);
    for (size_t i = 0; i < account->device.partitions.count; i++)
        LIST_PUSH(&account->claims,
                  (struct claim){.flashed = &account->device.partitions.items[i]});
    return is_installed || err_wrap(err, "%s", rom->build->origin);
}

static bool name_partitions(struct account *account, struct err *err)
{
    SCOPED_FSTAB fstab = {0};
    if (!rom_read_fstab(account->rom, &fstab, err))
        return false;
    account_name_partitions(account, &fstab);
    return true;
}

bool rom_read_package(struct rom *rom, struct err *err)
{
    struct account *account = mem_alloc(1, sizeof *account);
    account->rom = rom;
    account->is_used = mem_alloc(rom->zip.entries.count, sizeof *account->is_used);
    build_keep(rom->build, account, release_account);
    rom->account = account;
    if (!require_script(rom, err))
        return false;
    if (!flash_open(&account->device, &rom->zip, rom->runtime, err))
        return err_wrap(err, "%s", rom->build->origin);
    bool is_read =
        install(account, err) && name_partitions(account, err) && account_keep_system(account, err);
    /* A script that formats and then fails is a ROM with a fault, whatever its metadata says. */
    bool starts_afresh = is_read ? account_replaces_system(account) : has_emptied(&account->device);
    if (!starts_afresh && looks_incremental(&account->device))
        return err_set(err, "%s: it is an incremental package, which does not hold a whole build",
                       rom->build->origin);
    return is_read;
}

bool rom_finish_package(struct rom *rom, struct err *err)
{
    struct account *account = rom->account;
    if (!name_partitions(account, err))
        return false;
    account_keep_checks(account);
    account_keep_other_partitions(account);
    if (!account_keep_super(account, err) || !account_keep_installer(account, err))
        return false;
    account_name_leftovers(account);
    return true;
}
