#include "import/script/claims.h"

#include "image/fs/ext_read.h"
#include "model/partitions/standard_partitions.h"

const struct expr *claim_image_call(const struct account *account, const struct claim *claim)
{
    const struct effect_list *effects = account->device.effects;
    for (size_t i = effects->count; i-- > 0;) {
        if (effects->items[i].kind == EFFECT_IMAGE &&
            flashed_by(claim->flashed, &effects->items[i]))
            return effects->items[i].call;
    }
    return NULL;
}

bool claim_is(const struct claim *claim, const char *name)
{
    return str_equal(claim->name, name);
}

const struct claim *find_kept_claim(const struct account *account, const char *name)
{
    for (size_t i = 0; i < account->claims.count; i++) {
        if (account->claims.items[i].is_kept && claim_is(&account->claims.items[i], name))
            return &account->claims.items[i];
    }
    return NULL;
}

const struct claim *find_emptied_claim(const struct account *account, const char *name)
{
    const struct effect_list *effects = account->device.effects;
    for (size_t i = 0; i < effects->count; i++) {
        for (size_t j = 0; effects->items[i].kind == EFFECT_EMPTIES && j < account->claims.count;
             j++) {
            const struct claim *claim = &account->claims.items[j];
            if (claim_is(claim, name) && flashed_by(claim->flashed, &effects->items[i]))
                return claim;
        }
    }
    return NULL;
}

bool claim_holds_own_data(const struct claim *claim)
{
    const struct standard_partition *standard = standard_partition(claim->name);
    return standard && standard->writer == WRITTEN_NEVER;
}

static bool adds_slot_suffix(const struct expr *call)
{
    return expr_calls(call, "add_slot_suffix");
}

bool claim_has_slots(const struct account *account, const struct claim *claim)
{
    const struct expr *call = claim_image_call(account, claim);
    return call && excerpt_find_call(excerpt_of(call), adds_slot_suffix);
}

struct virtual_file *claim_written_blocks(struct account *account, const struct claim *claim)
{
    const struct flashed_partition *flashed = claim->flashed;
    const struct expr *call = claim_image_call(account, claim);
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

const struct claim *find_claim_reached_by(const struct account *account,
                                          const struct effect *effect)
{
    for (size_t i = 0; i < account->claims.count; i++) {
        if (flashed_by(account->claims.items[i].flashed, effect))
            return &account->claims.items[i];
    }
    return NULL;
}
