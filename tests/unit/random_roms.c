/*
 * Random ROMs: on each of several phones, the ROM and the package that is made from it must leave
 * the same state, or a warning must name the difference. RANDOM_ROMS sets how many are tried, and
 * FIRST_SEED where they start.
 */
#include <inttypes.h>
#include <stdio.h>

#include "base/files.h"
#include "device/inodes.h"
#include "device/provision.h"
#include "device/super.h"
#include "device/updater/updater.h"
#include "import/import.h"
#include "input/accounting.h"
#include "ota/package_builds.h"
#include "tests/support/random_build.h"
#include "tests/support/random_rom.h"
#include "tests/support/unit.h"

#define PHONES_PER_ROM 5

/* What an installation left. Empty when zeroed. */
struct outcome {
    bool was_refused;
    struct props state; /* by path, by device, or by a dynamic partition's name */
    struct buffer script;
};

static void outcome_free(struct outcome *outcome)
{
    props_free(&outcome->state);
    buffer_free(&outcome->script);
}

struct trial {
    uint64_t seed;
    struct random_rom rom;
    struct props given; /* as by --prop */
    struct buffer warnings;
    struct storage rom_zip;
    struct storage package;
};

static void trial_free(struct trial *trial)
{
    random_rom_free(&trial->rom);
    props_free(&trial->given);
    buffer_free(&trial->warnings);
    storage_close(&trial->rom_zip);
    storage_close(&trial->package);
}

struct totals {
    size_t same;
    size_t excused;
    size_t refused_by_both;
};

static void add_file_system(struct device *device, const char *node, const char *mount_point)
{
    struct device_partition *partition = device_add_partition(device, node);
    partition->medium = "EMMC";
    partition->mount_point = mount_point;
    device_make_root(partition);
    struct content earlier = content_of_span(span_of_text(mount_point));
    inode_add(partition->root, "earlier", NODE_FILE)->blob =
        blob_of_content(device->store, &earlier);
}

static void set_up_phone(struct simulation *simulation, struct device *device, bool is_dynamic)
{
    struct err err = {0};
    assert_ok(provision_old_device(simulation, (struct build_pair){0}, device, &err));
    add_file_system(device, PHONE_DATA, "/data");
    add_file_system(device, PHONE_PRELOAD, "/preload");
    if (is_dynamic) {
        assert_ok(super_apply(device, PHONE_SUPER, &err));
        return;
    }
    add_file_system(device, PHONE_SYSTEM, "/system");
    add_file_system(device, PHONE_VENDOR, "/vendor");
}

static void describe_files(const struct inode *inode, struct props *state)
{
    const struct inode_attrs *attrs = &inode->attrs;
    bool has_own_label = attrs->label != LABEL_BY_CONTEXTS && attrs->label != LABEL_OF_PARENT;
    SCOPED_FREE char *path = inode_path(inode);
    SCOPED_FREE char *text =
        inode->kind == NODE_SYMLINK
            ? str_format("a link to %s", inode->link_target)
            : str_format("%s %u:%u %o %s", inode->blob ? blob_sha1(inode->blob) : "a directory",
                         attrs->uid, attrs->gid, attrs->mode,
                         has_own_label && attrs->label ? attrs->label : "-");
    props_set(state, path, text);
    for (size_t i = 0; i < inode->children.count; i++)
        describe_files(inode->children.items[i], state);
}

/* A package need not write the zeros at an image's end. */
static struct hex_digest hash_blocks(struct simulation *simulation, struct block_ids blocks)
{
    struct err err = {0};
    SCOPED_BUFFER bytes = {0};
    struct content image = block_store_image(&simulation->blocks, blocks);
    assert_ok(content_load(&image, &bytes, &err));
    size_t size = bytes.size;
    while (size > 0 && bytes.data[size - 1] == 0)
        size--;
    return sha1_hex(span_of(bytes.data, size));
}

static void describe_partition(struct simulation *simulation, const struct device *device,
                               const struct device_partition *partition, struct props *state)
{
    const struct partition_group *group = super_find_group(device, partition->group);
    SCOPED_BUFFER text = {0};
    if (partition->group)
        buffer_printf(&text, "%" PRIu64 " bytes in %s of %" PRIu64 " ", partition->capacity,
                      partition->group, group ? group->size_limit : 0);
    if (partition->blocks.count > 0)
        buffer_add_text(&text, hash_blocks(simulation, partition->blocks).text);
    else if (partition->image)
        buffer_add_text(
            &text, blob_sha1(partition->image->tail ? partition->image->head : partition->image));
    else if (partition->root && !str_equal(partition->mount_point, "/cache"))
        describe_files(partition->root, state);
    if (text.size > 0)
        props_set(state, partition->node, buffer_text(&text));
}

static void install(const struct trial *trial, const struct storage *zip, const struct props *phone,
                    struct outcome *outcome)
{
    static const struct runtime SILENT = {0};
    struct err err = {0};
    struct release release;
    SCOPED_SIMULATION simulation = {0};
    SCOPED_DEVICE device = {0};
    SCOPED_FAULT_LIST faults = {0};
    SCOPED_INSTALLATION installation = {.is_observed = true};
    assert_ok(release_for_sdk(&release, trial->rom.sdk, NULL, &err));
    release.format_arguments = trial->rom.format_arguments;
    assert_ok(simulation_open(&simulation, zip, &SILENT, &err));
    simulation.release = &release;
    props_set_all(&simulation.given_props, phone);
    if (!updater_load(&simulation, &faults))
        fail_msg("seed %" PRIu64 ": %s", trial->seed, faults.kept.items[0].message);
    set_up_phone(&simulation, &device, trial->rom.is_dynamic);
    outcome->was_refused = !updater_install(&simulation, &device, &installation);
    buffer_add(&outcome->script, simulation.script.source);
    for (size_t i = 0; i < device.partitions.count; i++)
        describe_partition(&simulation, &device, device.partitions.items[i], &outcome->state);
}

static bool warns_of(const struct trial *trial, const char *text)
{
    return strstr(buffer_text(&trial->warnings), text) != NULL;
}

static void fail_trial(const struct trial *trial, const char *subject, const char *problem)
{
    fprintf(stderr, "%s\n%s", buffer_text(&trial->rom.script), buffer_text(&trial->warnings));
    fail_msg("seed %" PRIu64 ": %s: %s", trial->seed, subject, problem);
}

static bool is_excused(const struct trial *trial, const char *subject)
{
    const struct props *excuses = &trial->rom.excuses;
    for (size_t i = 0; i < excuses->count; i++) {
        SCOPED_STRINGS words = str_split(excuses->items[i].value, "|");
        for (size_t j = 0; j < words.count; j++) {
            if (path_is_within(subject, excuses->items[i].key) && warns_of(trial, words.items[j]))
                return true;
        }
    }
    return subject[0] == '/' && warns_of(trial, subject);
}

/* Returns how many things of `one` are otherwise in `other`. */
static size_t require_excuses(const struct trial *trial, const struct props *one,
                              const struct props *other)
{
    size_t count = 0;
    for (size_t i = 0; i < one->count; i++) {
        const struct prop *item = &one->items[i];
        if (str_equal(item->value, props_get(other, item->key)))
            continue;
        count++;
        if (!is_excused(trial, item->key))
            fail_trial(trial, item->key, "it differs, and no warning says so");
    }
    return count;
}

static void compare_on(const struct trial *trial, const struct props *phone, struct totals *totals)
{
    SCOPED(outcome_free) struct outcome by_rom = {0};
    SCOPED(outcome_free) struct outcome by_package = {0};
    install(trial, &trial->rom_zip, phone, &by_rom);
    install(trial, &trial->package, phone, &by_package);
    for (size_t i = 0; i < trial->rom.calls.count; i++) {
        const char *call = trial->rom.calls.items[i];
        if (!warns_of(trial, call) && !strstr(buffer_text(&by_package.script), call))
            fail_trial(trial, call, "it is neither kept nor named");
    }
    if (by_rom.was_refused && !by_package.was_refused)
        fail_trial(trial, "the package", "it installs where the ROM does not");
    if (by_package.was_refused && !by_rom.was_refused && !warns_of(trial, "refuse other devices"))
        fail_trial(trial, "the package", "it does not install where the ROM does");
    totals->refused_by_both += by_rom.was_refused;
    if (by_package.was_refused)
        return;
    size_t differences = require_excuses(trial, &by_rom.state, &by_package.state) +
                         require_excuses(trial, &by_package.state, &by_rom.state);
    totals->same += differences == 0;
    totals->excused += differences > 0;
}

static const char *pick(struct rng *rng, const char *first, const char *second, const char *third)
{
    const char *choices[] = {first, first, second, third};
    return choices[rng_below(rng, ARRAY_COUNT(choices))];
}

static void choose_phone(const struct trial *trial, struct rng *rng, struct props *phone)
{
    /* Without a check of the ROM's, packages have their usual one, of the build's own name. */
    const char *name = trial->rom.checks_name ? pick(rng, "wren", "finch", "donor") : "wren";
    props_set(phone, "ro.product.device", name);
    props_set(phone, "ro.build.product", name);
    props_set(phone, "ro.build.date.utc", "1");
    props_set(phone, "ro.bootloader", pick(rng, "B2", "B1", "B3"));
    props_set(phone, "ro.boot.radio", pick(rng, "gsm", "none", "lte"));
    props_set_all(phone, &trial->given);
}

static void hear(void *warnings, enum report_level level, const char *message)
{
    if (level == REPORT_WARNING)
        buffer_printf(warnings, "%s\n", message);
}

static void make_package(struct trial *trial, const char *path)
{
    const struct runtime runtime = {.listener = &trial->warnings, .on_message = hear};
    const struct import_options import = {.props = &trial->given};
    const struct ota_options options = {0};
    struct err err = {0};
    SCOPED_BUILD build = {0};
    trial->package = storage_in_memory("package");
    if (!build_import(&build, path, &import, &runtime, &err) ||
        !warn_of_rom_differences(&build, &runtime, &err) ||
        !assemble_for_package(&build, NULL, &options, &runtime, &err) ||
        !ota_write_package(&build, NULL, &options, &trial->package, &runtime, &err))
        fail_trial(trial, "it gives no package", err.text);
}

static void try_rom(uint64_t seed, const char *path, struct totals *totals)
{
    struct err err = {0};
    struct rng rng = {~seed};
    SCOPED(trial_free) struct trial trial = {.seed = seed};
    assert_ok(random_rom_write(&trial.rom, seed, path, &err));
    assert_ok(storage_open(&trial.rom_zip, path, &err));
    if (rng_below(&rng, 4) == 0)
        props_set(&trial.given, "ro.boot.radio", pick(&rng, "none", "gsm", "lte"));
    make_package(&trial, path);
    for (size_t i = 0; i < PHONES_PER_ROM; i++) {
        SCOPED_PROPS phone = {0};
        choose_phone(&trial, &rng, &phone);
        compare_on(&trial, &phone, totals);
    }
}

TEST(packages_do_what_their_roms_do)
{
    SCOPED_SCRATCH scratch = scratch_make();
    SCOPED_FREE char *path = path_join(scratch, "rom.zip");
    struct totals totals = {0};
    uint64_t first = number_from_environment("FIRST_SEED", 0);
    uint64_t count = number_from_environment("RANDOM_ROMS", 150);
    for (uint64_t seed = first; seed < first + count; seed++)
        try_rom(seed, path, &totals);
    print_message("the same: %zu, named: %zu, refused by both: %zu\n", totals.same, totals.excused,
                  totals.refused_by_both);
    /* Warning of everything, or refusing every phone, would pass the rest. */
    assert_true(totals.same >= count / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(packages_do_what_their_roms_do)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
