/* What a script writes to partitions becomes the build's folders, images and fstab rows. */
#include "base/files.h"
#include "image/fs/ext_read.h"
#include "image/fs/fs_magic.h"
#include "image/sparse.h"
#include "import/rom_fstab.h"
#include "import/script/account.h"
#include "model/partitions/standard_partitions.h"

#define FILE_SYSTEM_LIMIT 128

static bool is_named(const struct claim *claim, const char *name)
{
    return str_equal(claim->name, name);
}

static bool has_content(const struct claim *claim)
{
    return claim->flashed->has_image || claim->flashed->files.nodes.count > 0;
}

static struct claim *find_kept(const struct account *account, const char *name)
{
    for (size_t i = 0; i < account->claims.count; i++) {
        if (account->claims.items[i].is_kept && is_named(&account->claims.items[i], name))
            return &account->claims.items[i];
    }
    return NULL;
}

/* The claim of this name that the script formatted or cleared, by whichever of its paths. */
static const struct claim *find_emptied(const struct account *account, const char *name)
{
    const struct effect_list *effects = account->device.effects;
    for (size_t i = 0; i < effects->count; i++) {
        for (size_t j = 0; effects->items[i].kind == EFFECT_EMPTIES && j < account->claims.count;
             j++) {
            const struct claim *claim = &account->claims.items[j];
            if (is_named(claim, name) && flashed_by(claim->flashed, &effects->items[i]))
                return claim;
        }
    }
    return NULL;
}

static bool holds_own_data(const struct claim *claim)
{
    const struct standard_partition *standard = standard_partition(claim->name);
    return standard && standard->writer == WRITTEN_NEVER;
}

/* Only the blocks that the package wrote: devices hold anything at all in the others. */
static struct virtual_file *written_blocks(struct account *account, const struct claim *claim)
{
    const struct flashed_partition *flashed = claim->flashed;
    const struct expr *call = account_image_call(account, claim);
    for (size_t i = 1; call && i < call->operands.count; i++) {
        const struct expr *argument = call->operands.items[i];
        account_mark_used(account, i == 1 ? call_literal(argument, 0) : call_literal(call, i));
    }
    struct virtual_file *raw = rom_new_file(account->rom);
    for (size_t i = 0; i < flashed->written.count; i++) {
        uint64_t offset = flashed->written.items[i].first * IMAGE_BLOCK_SIZE;
        uint64_t end = flashed->written.items[i].end * IMAGE_BLOCK_SIZE;
        virtual_file_add_range(raw, offset, &flashed->image, offset, end - offset);
    }
    struct content written = virtual_file_content(raw);
    raw->size = MAX(MAX(flashed->image.size, flashed->size),
                    round_up(ext_declared_size(&written), IMAGE_BLOCK_SIZE));
    return raw;
}

static bool keep_blocks(struct account *account, const struct claim *claim, struct err *err)
{
    struct rom *rom = account->rom;
    struct virtual_file *raw = written_blocks(account, claim);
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
        flashed->is_block_image ? written_blocks(account, claim)->size : flashed->image.size;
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
    return flashed->has_image ? fs_type_by_magic(&flashed->image) : NULL;
}

static bool adds_slot_suffix(const struct expr *call)
{
    return expr_calls(call, "add_slot_suffix");
}

static bool has_slots(const struct account *account, const struct claim *claim)
{
    const struct expr *call = account_image_call(account, claim);
    return call && excerpt_find_call(excerpt_of(call), adds_slot_suffix);
}

static void add_file_system_row(struct account *account, const struct claim *claim)
{
    struct rom *rom = account->rom;
    const struct claim *emptied = find_emptied(account, claim->name);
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
                                         .has_slots = has_slots(account, claim)});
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

static bool formats(const struct expr *call)
{
    return expr_calls(call, "format");
}

static void note_system_form(struct account *account, const struct claim *system)
{
    struct props *settings = &account->rom->settings;
    const struct expr *script = account->device.script->root;
    props_set(settings, IMPORTED_SETTING, form_of(system->flashed));
    /* Its updater may be unable to format, and nothing shows which form of format() it takes. */
    if (!system->flashed->has_image && !excerpt_find_call(excerpt_of(script), formats))
        props_set(settings, CLEAR_BY_DELETING_SETTING, "true");
}

static bool keep_file_system(struct account *account, struct claim *claim, struct err *err)
{
    struct rom *rom = account->rom;
    const struct flashed_partition *flashed = claim->flashed;
    if (!keep_contents(account, claim, err))
        return false;
    add_file_system_row(account, claim);
    if (is_named(claim, "system"))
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
    if (!has_content(claim) || holds_own_data(claim) || !may_name_file_system(claim->name) ||
        find_kept(account, claim->name))
        return false;
    if (!flashed->has_image)
        return is_named(claim, "system") || find_emptied(account, claim->name);
    if (is_standard_file_system(claim->name) || flashed->is_dynamic)
        return true;
    return (flashed->is_block_image || flashed->has_files) && type_of_image(flashed);
}

static void add_raw_row(struct account *account, const struct claim *claim)
{
    const struct claim *system = find_kept(account, "system");
    struct script_row row = {.name = claim->name, .device = claim->flashed->device, .type = "emmc"};
    if (str_equal(row.device, "bootimg")) {
        /* MediaTek's updater calls it so, and its fstab "boot". */
        row.device = "boot";
    } else if (row.device[0] != '/' && system && str_equal(system->flashed->medium, "MTD")) {
        row.type = "mtd";
    } else if (row.device[0] != '/' || str_starts_with(path_basename(row.device), "bml")) {
        /* As on BML, only the vendor's write_raw_image reaches it, and nothing reads it back. */
        row.type = "bml";
    }
    row.yields = row.device[0] != '/' && (is_named(claim, "boot") || is_named(claim, "recovery"));
    row.has_slots = has_slots(account, claim);
    rom_add_row(account->rom, row);
}

static void put_image(struct account *account, const struct claim *claim,
                      const struct content *image)
{
    struct rom *rom = account->rom;
    const char *entry = claim->flashed->image_entry;
    bool is_boot = is_named(claim, "boot") || is_named(claim, "recovery");
    bool is_standard = standard_partition(claim->name) || str_starts_with(claim->name, "vbmeta_");
    account_mark_used(account, entry);
    if (is_standard || !entry || !rom_is_plain_word(entry)) {
        SCOPED_FREE char *path =
            str_format("%s/%s.img", is_boot ? "BOOTABLE_IMAGES" : "IMAGES", claim->name);
        rom_put(rom, path, image);
        return;
    }
    /* Firmware keeps its file's name, under which a device's hooks look for it. */
    SCOPED_FREE char *key = str_format("%s_radio_file", claim->name);
    rom_put_firmware(rom, entry, image);
    props_set(&rom->settings, key, entry);
}

static bool is_sparse(const struct content *image)
{
    SCOPED_BUFFER start = {0};
    struct err found_when_read;
    return content_load_start(image, IMAGE_BLOCK_SIZE, &start, &found_when_read) &&
           sparse_has_magic(buffer_span(&start));
}

/* As in assert(make_writable(...), package_extract_file(...)). */
static bool needs_unknown_call(const struct account *account, const struct expr *write)
{
    const struct edify_script *script = account->device.script;
    const struct effect_list *effects = account->device.effects;
    for (size_t i = 0; i < script->exprs.count; i++) {
        const struct expr *group = script->exprs.items[i];
        if ((!expr_calls(group, "assert") && group->kind != EXPR_AND) ||
            !excerpt_contains(excerpt_of(group), write))
            continue;
        for (size_t j = 0; j < effects->count; j++) {
            const struct expr *call = effects->items[j].call;
            if (effects->items[j].kind == EFFECT_UNSIMULATED && call_has_effect(call) &&
                excerpt_contains(excerpt_of(group), call))
                return true;
        }
    }
    return false;
}

/* Whether a property that --prop does not give went into its arguments, or another such value. */
static bool is_guessed(const struct account *account, const struct expr *write)
{
    const struct effect_list *effects = account->device.effects;
    for (size_t i = 0; i < effects->count; i++) {
        if (effects->items[i].kind == EFFECT_GUESSED && effects->items[i].call == write)
            return !account_knows(account, excerpt_of_operands(write, 0, SIZE_MAX));
    }
    return false;
}

/* Why packages must not write this image; NULL if they do. */
static const char *why_image_is_left_out(const struct account *account, const struct claim *claim)
{
    const struct flashed_partition *flashed = claim->flashed;
    const struct expr *call = account_image_call(account, claim);
    if (holds_own_data(claim))
        return "no update replaces the user's or the device's own data";
    if (find_kept(account, claim->name))
        return "the script writes that partition by another path too";
    if (!is_named(claim, "boot") && call && account_doubts(account, call))
        return "the script writes it only on some devices";
    if (!is_named(claim, "boot") && call && is_guessed(account, call))
        return "which image it is, or where it goes, depends on the device";
    if (!standard_partition(claim->name) && call && needs_unknown_call(account, call))
        return "the script does so together with a call that packages lack";
    if (flashed->has_files)
        return "the script then changes files in it";
    if (flashed->is_dynamic || !rom_is_plain_word(flashed->device))
        return "no fstab can name that device";
    if (flashed->image.size == 0 || is_sparse(&flashed->image))
        return "it is empty or sparse";
    return NULL;
}

static void keep_image(struct account *account, struct claim *claim)
{
    const struct flashed_partition *flashed = claim->flashed;
    const char *reason = why_image_is_left_out(account, claim);
    claim->is_settled = true;
    if (reason) {
        rom_add_difference(account->rom, "packages do not write %s to %s: %s",
                           flashed->image_entry ? flashed->image_entry : "an image",
                           flashed->device, reason);
        return;
    }
    struct content image = flashed->is_block_image
                               ? virtual_file_content(written_blocks(account, claim))
                               : content_borrow(&flashed->image);
    put_image(account, claim, &image);
    add_raw_row(account, claim);
    if (!is_named(claim, "boot"))
        rom_add_to_setting(account->rom, REQUESTED_PARTITIONS_SETTING, claim->name);
    claim->is_kept = true;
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
    const struct claim *system = find_kept(account, "system");
    return system && (system->flashed->has_image || find_emptied(account, "system") ||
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
        if (claim->flashed->has_image && (is_named(claim, "boot") || is_named(claim, "recovery")))
            keep_image(account, claim);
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
        if (is_named(claim, "userdata"))
            keep_user_data(account, claim);
        if (!claim->is_settled && claim->flashed->has_image)
            keep_image(account, claim);
    }
}
