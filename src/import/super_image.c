#include "import/super_image.h"

#include "image/container/super.h"
#include "image/sparse.h"
#include "import/loose_files.h"
#include "model/partitions/standard_partitions.h"

struct unpacking {
    struct rom *rom;
    const struct super_table *table;
    const struct virtual_file *super;
    bool has_data; /* super_empty.img has none */
    bool has_slots;
    struct strings *partitions;
    struct strings *left_out;
};

static bool has_slots(const struct super_table *table)
{
    for (size_t i = 0; i < table->partitions.count; i++) {
        const struct super_partition *partition = &table->partitions.items[i];
        if (partition->takes_slot_suffix || str_equal(partition->name.text, "system_a"))
            return true;
    }
    return false;
}

/* Settings name neither slot. */
static char *plain_name(const struct unpacking *unpacking, const struct super_name *name)
{
    char *plain = unpacking->has_slots ? str_before(name->text, "_a") : NULL;
    return plain ? plain : str_copy(name->text);
}

static bool add_settings(const struct unpacking *unpacking, const char *name,
                         const struct super_group *group, struct err *err)
{
    struct rom *rom = unpacking->rom;
    SCOPED_FREE char *group_name = plain_name(unpacking, &group->name);
    if (!is_partition_name(group_name))
        return err_set(err, "the name of its group is not valid");
    rom_add_to_setting(rom, "dynamic_partition_list", name);
    rom_add_to_group(rom, name, group_name, group->size_limit);
    return true;
}

/* It stays sparse, so that the build knows which blocks devices were never given. */
static bool add_image(const struct unpacking *unpacking, const struct super_partition *partition,
                      const char *file_name, struct err *err)
{
    struct rom *rom = unpacking->rom;
    struct virtual_file *raw = rom_new_file(rom);
    if (!super_open_partition(unpacking->table, partition, unpacking->super, raw, err))
        return false;
    if (raw->size % IMAGE_BLOCK_SIZE != 0)
        return err_set(err, "its size is not a multiple of 4 KiB");
    struct virtual_file *sparse = rom_new_file(rom);
    sparse_encode(sparse, raw, IMAGE_BLOCK_SIZE, true);
    tree_put_file(&rom->loose_files, file_name, virtual_file_content(sparse));
    return true;
}

static bool add_partition(const struct unpacking *unpacking,
                          const struct super_partition *partition, struct err *err)
{
    struct rom *rom = unpacking->rom;
    SCOPED_FREE char *name = plain_name(unpacking, &partition->name);
    SCOPED_FREE char *file_name = str_format("%s.img", name);
    bool is_beside = tree_find(&rom->loose_files, file_name) != NULL;
    bool is_of_slot_b = unpacking->has_slots && str_ends_with(partition->name.text, "_b");
    bool is_empty = unpacking->has_data && partition->size == 0 && !is_beside;
    if (is_of_slot_b && partition->size == 0)
        return true;
    if (is_of_slot_b || is_empty || partition->is_disabled) {
        strings_add(unpacking->left_out, partition->name.text);
        return true;
    }
    if (!may_name_file_system(name) || str_starts_with(name, "super") ||
        strings_contain(unpacking->partitions, name))
        return err_set(err, "a dynamic partition cannot have that name, or has it twice");
    strings_add(unpacking->partitions, name);
    if (!add_settings(unpacking, name, &unpacking->table->groups.items[partition->group], err))
        return false;
    if (partition->size == 0)
        return true;
    if (!is_beside)
        return add_image(unpacking, partition, file_name, err);
    report_warning(rom->runtime, "%s: %s is used, and not the %s in super.img", rom->build->origin,
                   file_name, name);
    return true;
}

static bool unpack(struct rom *rom, const char *file_name, struct strings *partitions,
                   struct err *err)
{
    const struct content stored = rom_take_loose_file(rom, file_name);
    struct virtual_file *super = rom_new_file(rom);
    if (!sparse_open(super, &stored, NULL, err))
        return false;
    const struct content raw = virtual_file_content(super);
    if (!super_has_magic(&raw) && tree_find(&rom->loose_files, "system.img")) {
        report_warning(rom->runtime, "%s: %s is left out, as it has no table of dynamic partitions",
                       rom->build->origin, file_name);
        return true;
    }
    if (str_equal(file_name, "super_empty.img"))
        rom_put(rom, "IMAGES/super_empty.img", &stored);
    SCOPED_SUPER_TABLE table = {0};
    SCOPED_STRINGS left_out = {0};
    if (!super_read_table(&table, &raw, err))
        return false;
    struct unpacking unpacking = {.rom = rom,
                                  .table = &table,
                                  .super = super,
                                  .has_data = table.extents.count > 0,
                                  .has_slots = has_slots(&table),
                                  .partitions = partitions,
                                  .left_out = &left_out};
    for (size_t i = 0; i < table.partitions.count; i++) {
        if (!add_partition(&unpacking, &table.partitions.items[i], err))
            return err_wrap(err, "partition %s", table.partitions.items[i].name.text);
    }
    props_set(&rom->settings, "use_dynamic_partitions", "true");
    rom_set_number(rom, "super", "partition_size", table.size);
    if (unpacking.has_slots)
        props_set(&rom->settings, "ab_update", "true");
    rom_warn_left_out(rom, "as partitions of super that are empty, disabled or of slot b",
                      &left_out);
    return true;
}

bool rom_unpack_super(struct rom *rom, const char *file_name, struct strings *partitions,
                      struct err *err)
{
    return unpack(rom, file_name, partitions, err) ||
           err_wrap(err, "%s: %s", rom->build->origin, file_name);
}
