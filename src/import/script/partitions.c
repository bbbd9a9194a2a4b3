/* The file systems that a script writes become the build's folders, images and fstab rows. */
#include "image/fs/fs_magic.h"
#include "image/sparse.h"
#include "import/rom_fstab.h"
#include "import/script/claims.h"
#include "model/partitions/standard_partitions.h"

#define FILE_SYSTEM_LIMIT 128

static bool has_content(const struct claim *claim)
{
    return claim->flashed->has_image || claim->flashed->files.nodes.count > 0;
}

static bool keep_blocks(struct account *account, const struct claim *claim, struct err *err)
{
    struct rom *rom = account->rom;
    struct virtual_file *raw = claim_written_blocks(account, claim);
    struct virtual_file *sparse = rom_new_file(rom);
    sparse_encode(sparse, raw, IMAGE_BLOCK_SIZE, true);
    SCOPED_FREE char *path = str_format("IMAGES/%s.img", claim->name);
    tree_put_file(&rom->files, path, virtual_file_content(sparse));
    props_set(&rom->settings, "extfs_sparse_flag", "-s");
    return rom_read_partition(rom, claim->name, raw, err);
}

static void keep_files(struct account *account, const struct claim *claim)
{
    const struct flashed_partition *flashed = claim->flashed;
    struct subtree files = tree_under(&flashed->files, "");
    rom_put_files(account->rom, claim->name, &flashed->files, "", &flashed->root_attrs);
    for (size_t i = 0; i < files.count; i++) {
        if (files.nodes[i]->content.kind == CONTENT_ZIP_ENTRY)
            account_mark_used(account, files.nodes[i]->content.entry->name);
    }
    if (flashed->format_size > 0)
        rom_set_number(account->rom, claim->name, "size", (uint64_t)flashed->format_size);
}

/* No image says what devices then hold, so the build has only the files. */
static void keep_changed_image(struct account *account, const struct claim *claim)
{
    const struct flashed_partition *flashed = claim->flashed;
    uint64_t size =
        flashed->is_block_image ? claim_written_blocks(account, claim)->size : flashed->image.size;
    keep_files(account, claim);
    rom_set_number(account->rom, claim->name, "size", size);
    rom_add_difference(account->rom,
                       "its script writes an image to %s and then changes files in it; packages "
                       "install the resulting files, in a file system that is made anew",
                       claim->name);
}

/* "ext4", "erofs", ...; NULL if it holds no file system that is known. */
static const char *type_of_image(const struct flashed_partition *flashed)
{
    const char *type = NULL;
    struct err found_when_read;
    bool is_read = flashed->has_image && fs_read_type(&flashed->image, &type, &found_when_read);
    return is_read ? type : NULL;
}

static void add_file_system_row(struct account *account, const struct claim *claim)
{
    struct rom *rom = account->rom;
    const struct claim *emptied = find_emptied_claim(account, claim->name);
    /* A script may format by the device's path, and leave mounting to recovery's own fstab. */
    const struct flashed_partition *flashed =
        claim->flashed->device || !emptied ? claim->flashed : emptied->flashed;
    SCOPED_FREE char *key = str_format("%s_fs_type", claim->name);
    const char *type = props_get(&rom->settings, key);
    if (!type)
        type = flashed->has_image ? type_of_image(flashed) : flashed->fs_type;
    if (!type && flashed->has_image)
        type = flashed->is_block_image ? FSTAB_ANY_TYPE : "emmc";
    else if (type && !props_get(&rom->settings, key) && rom_is_plain_word(type))
        props_set(&rom->settings, key, type);
    rom_add_row(rom, (struct script_row){.name = claim->name,
                                         .device = flashed->device,
                                         .type = type,
                                         .medium = flashed->medium,
                                         .length = flashed->format_size,
                                         .is_dynamic = flashed->is_dynamic,
                                         .has_slots = claim_has_slots(account, claim)});
}

static bool keep_contents(struct account *account, const struct claim *claim, struct err *err)
{
    const struct flashed_partition *flashed = claim->flashed;
    account_mark_used(account, flashed->image_entry);
    if (!flashed->has_files && flashed->is_block_image)
        return keep_blocks(account, claim, err);
    if (!flashed->has_files)
        return rom_read_stored_partition(account->rom, claim->name, &flashed->image, err);
    if (!flashed->has_image)
        keep_files(account, claim);
    else if (type_of_image(flashed) && str_starts_with(type_of_image(flashed), "ext"))
        keep_changed_image(account, claim);
    else
        return err_set(err,
                       "%s: its script writes an image to %s and then changes files in it; that is "
                       "not ext4, so nothing says what devices hold",
                       account->rom->build->origin, claim->name);
    return true;
}

static const char *form_of(const struct flashed_partition *flashed)
{
    if (flashed->has_files)
        return "files";
    return flashed->is_block_image ? "blocks" : "images";
}

static bool formats_system(const struct account *account)
{
    const struct effect_list *effects = account->device.effects;
    for (size_t i = 0; i < effects->count; i++) {
        if (!expr_calls(effects->items[i].call, "format"))
            continue;
        const struct claim *claim = find_claim_reached_by(account, &effects->items[i]);
        if (claim && claim_is(claim, "system"))
            return true;
    }
    return false;
}

static void note_system_form(struct account *account, const struct claim *system)
{
    struct props *settings = &account->rom->settings;
    props_set(settings, IMPORTED_SETTING, form_of(system->flashed));
    /* Its updater may be unable to make that file system, or take another form of format(). */
    if (!system->flashed->has_image && !formats_system(account))
        props_set(settings, CLEAR_BY_DELETING_SETTING, "true");
}

static bool keep_file_system(struct account *account, struct claim *claim, struct err *err)
{
    struct rom *rom = account->rom;
    const struct flashed_partition *flashed = claim->flashed;
    if (!keep_contents(account, claim, err))
        return false;
    add_file_system_row(account, claim);
    if (claim_is(claim, "system"))
        note_system_form(account, claim);
    /* A file-based package writes whole an image whose files cannot be read. */
    SCOPED_FREE char *folder = partition_folder_name(claim->name);
    bool is_usual = is_standard_file_system(claim->name) && tree_find(&rom->files, folder);
    if (!is_usual && !flashed->is_dynamic)
        rom_add_to_setting(rom, REQUESTED_PARTITIONS_SETTING, claim->name);
    claim->is_settled = claim->is_kept = true;
    return true;
}

/* Files that are only added to a partition are not all of it: a package would erase the rest. */
static bool is_whole_file_system(const struct account *account, const struct claim *claim)
{
    const struct flashed_partition *flashed = claim->flashed;
    if (!has_content(claim) || claim_holds_own_data(claim) || !may_name_file_system(claim->name) ||
        find_kept_claim(account, claim->name))
        return false;
    if (!flashed->has_image)
        return claim_is(claim, "system") || find_emptied_claim(account, claim->name);
    if (is_standard_file_system(claim->name) || flashed->is_dynamic)
        return true;
    return (flashed->is_block_image || flashed->has_files) && type_of_image(flashed);
}

static bool is_cleared_in_ramdisk(const struct account *account)
{
    const struct effect_list *effects = account->device.effects;
    for (size_t i = 0; account->device.system_is_from_ramdisk && i < effects->count; i++) {
        if (expr_calls(effects->items[i].call, "delete_recursive") &&
            str_equal(effects->items[i].text, "/system"))
            return true;
    }
    return false;
}

bool account_replaces_system(const struct account *account)
{
    const struct claim *system = find_kept_claim(account, "system");
    return system && (system->flashed->has_image || find_emptied_claim(account, "system") ||
                      is_cleared_in_ramdisk(account));
}

bool account_keep_system(struct account *account, struct err *err)
{
    size_t count = 0;
    for (size_t i = 0; i < account->claims.count && count < FILE_SYSTEM_LIMIT; i++) {
        struct claim *claim = &account->claims.items[i];
        if (!is_whole_file_system(account, claim))
            continue;
        count++;
        if (!keep_file_system(account, claim, err))
            return false;
    }
    for (size_t i = 0; i < account->claims.count; i++) {
        struct claim *claim = &account->claims.items[i];
        if (claim->flashed->has_image && (claim_is(claim, "boot") || claim_is(claim, "recovery")))
            account_keep_image(account, claim);
    }
    return true;
}

/* Its files are the build's, for `images`, and its row lets -w wipe it. */
static void keep_user_data(struct account *account, const struct claim *claim)
{
    const struct flashed_partition *flashed = claim->flashed;
    if (flashed->files.nodes.count > 0 && !flashed->has_image)
        keep_files(account, claim);
    rom_add_row(account->rom, (struct script_row){.name = "data",
                                                  .device = flashed->device,
                                                  .type = flashed->fs_type,
                                                  .medium = flashed->medium,
                                                  .length = flashed->format_size,
                                                  .yields = true});
}

void account_keep_other_partitions(struct account *account)
{
    for (size_t i = 0; i < account->claims.count; i++) {
        struct claim *claim = &account->claims.items[i];
        if (claim_is(claim, "userdata"))
            keep_user_data(account, claim);
        if (!claim->is_settled && claim->flashed->has_image)
            account_keep_image(account, claim);
    }
}
