/* The dynamic partitions that a script leaves become the build's, and no others. */
#include <inttypes.h>

#include "base/text.h"
#include "import/script/claims.h"

static void keep_place(struct account *account, const struct claim *claim)
{
    struct rom *rom = account->rom;
    const struct flashed_partition *flashed = claim->flashed;
    props_set(&rom->settings, "use_dynamic_partitions", "true");
    rom_add_to_setting(rom, "dynamic_partition_list", claim->name);
    if (account->device.lays_out_super)
        rom_add_to_group(rom, claim->name, flashed->group, flashed->group_size);
}

static void name_other_size(struct account *account, const struct claim *claim)
{
    const struct flashed_partition *flashed = claim->flashed;
    if (flashed->size == 0)
        rom_add_difference(account->rom,
                           "packages resize the dynamic partition %s to its image; the ROM leaves "
                           "its size alone",
                           claim->name);
    else if (!flashed->is_block_image && flashed->size != flashed->image.size)
        rom_add_difference(
            account->rom,
            "packages size the dynamic partition %s by its image, and not as %" PRIu64 " bytes",
            claim->name, flashed->size);
}

static bool is_kept(const struct account *account, const char *name)
{
    const struct claim *claim = find_kept_claim(account, name);
    return claim && claim->flashed->is_dynamic;
}

static bool is_operation_kept(const struct account *account, const struct strings *words)
{
    const char *verb = words->items[0];
    bool is_of_kept = words->count > 1 && is_kept(account, words->items[1]);
    if (!account->device.lays_out_super)
        return is_of_kept && str_equal(verb, "resize");
    if (!str_equal(verb, "add_group"))
        return is_of_kept || !str_equal(verb, "add");
    SCOPED_STRINGS groups = props_split(&account->rom->settings, "super_partition_groups", " ");
    return words->count > 1 && strings_contain(&groups, words->items[1]);
}

static bool name_other_operations(struct account *account, const char *entry, struct err *err)
{
    SCOPED_BUFFER text = {0};
    SCOPED_STRINGS left_out = {0};
    if (!rom_read_text(account->rom, entry, &text, err))
        return false;
    account_mark_used(account, entry);
    struct lines lines = lines_of(&text);
    for (char *line = lines_next(&lines); line; line = lines_next(&lines)) {
        SCOPED_STRINGS words = str_split(line, " \t");
        if (!is_operation_kept(account, &words))
            strings_add(&left_out, line);
    }
    SCOPED_FREE char *lead = str_format("packages leave out these lines of %s", entry);
    rom_add_differences(account->rom, lead, &left_out);
    return true;
}

static bool read_update(struct account *account, const struct expr *call, struct err *err)
{
    const char *list = call_literal(call->operands.items[0], 0);
    const char *empty_super =
        call->operands.count > 1 ? call_literal(call->operands.items[1], 0) : NULL;
    const struct node *table =
        empty_super ? tree_find_file(&account->rom->loose_files, empty_super) : NULL;
    if (table) {
        rom_put(account->rom, "IMAGES/unsparse_super_empty.img", &table->content);
        account_mark_used(account, empty_super);
    }
    return name_other_operations(account, list ? list : PACKAGE_OP_LIST, err);
}

bool account_keep_super(struct account *account, struct err *err)
{
    struct rom *rom = account->rom;
    for (size_t i = 0; i < account->claims.count; i++) {
        const struct claim *claim = &account->claims.items[i];
        if (!claim->is_kept || !claim->flashed->is_dynamic)
            continue;
        keep_place(account, claim);
        name_other_size(account, claim);
        if (!account->device.lays_out_super)
            props_set(&rom->settings, SHARES_SUPER_SETTING, "true");
    }
    rom->lays_out_super = account->device.lays_out_super;
    const struct effect_list *effects = account->device.effects;
    for (size_t i = 0; i < effects->count; i++) {
        if (effects->items[i].kind == EFFECT_SUPER &&
            !read_update(account, effects->items[i].call, err))
            return false;
    }
    return true;
}
