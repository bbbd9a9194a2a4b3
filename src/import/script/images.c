/* An image that a script writes whole becomes one that packages write to the same device. */
#include "base/files.h"
#include "image/sparse.h"
#include "import/rom_fstab.h"
#include "import/script/claims.h"
#include "model/partitions/standard_partitions.h"

static void add_raw_row(struct account *account, const struct claim *claim)
{
    const struct claim *system = find_kept_claim(account, "system");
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
    row.yields = row.device[0] != '/' && (claim_is(claim, "boot") || claim_is(claim, "recovery"));
    row.has_slots = claim_has_slots(account, claim);
    rom_add_row(account->rom, row);
}

static void put_image(struct account *account, const struct claim *claim,
                      const struct content *image)
{
    struct rom *rom = account->rom;
    const char *entry = claim->flashed->image_entry;
    bool is_boot = claim_is(claim, "boot") || claim_is(claim, "recovery");
    account_mark_used(account, entry);
    if (is_standard_partition(claim->name) || !entry || !rom_is_plain_word(entry)) {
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
    const struct expr *call = claim_image_call(account, claim);
    if (claim_holds_own_data(claim))
        return "no update replaces the user's or the device's own data";
    if (find_kept_claim(account, claim->name))
        return "the script writes that partition by another path too";
    if (!claim_is(claim, "boot") && call && account_doubts(account, call))
        return "the script writes it only on some devices";
    if (!claim_is(claim, "boot") && call && is_guessed(account, call))
        return "which image it is, or where it goes, depends on the device";
    if (!standard_partition(claim->name) && call && needs_unknown_call(account, call))
        return "the script does so together with a call that packages lack";
    if (flashed->has_files)
        return "the script then changes files in it";
    if (flashed->is_dynamic || !rom_is_plain_word(flashed->device))
        return "no fstab can name that device";
    if (flashed->image.size == 0 ||
        content_has_magic(&flashed->image, IMAGE_BLOCK_SIZE, sparse_has_magic))
        return "it is empty or sparse";
    return NULL;
}

void account_keep_image(struct account *account, struct claim *claim)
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
                               ? virtual_file_content(claim_written_blocks(account, claim))
                               : content_borrow(&flashed->image);
    put_image(account, claim, &image);
    add_raw_row(account, claim);
    if (!claim_is(claim, "boot"))
        rom_add_to_setting(account->rom, REQUESTED_PARTITIONS_SETTING, claim->name);
    claim->is_kept = true;
}
